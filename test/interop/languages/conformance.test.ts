// One hook, written for every runtime, against one table. Its payload is a word that says what to do, then the data.
import { appendFileSync, copyFileSync } from "node:fs";
import { extname, join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { LANGUAGES } from "#dist/cli/authoring/project/languages/index.js";
import { readProject } from "#dist/cli/authoring/project/project.js";
import { parseSize } from "#dist/shared/limits.js";
import { newProject, RUNTIMES } from "../../../bench/guests.js";
import { ROOT, scratch } from "../../support/cli.js";
import { loadModule } from "../../support/modules.js";
import { BUILD_TIMEOUT, build, onWasmtime } from "./support.js";

const TEXT = "héllo 世界 😀";
const MEGABYTE = "0123456789".repeat(100_000);
const GRANTS = ["state.read", "state.write", "emit:bus.pre_broadcast", "sink:rows", "app:reverse"];
const CONTEXT = {
  config: { [TEXT]: `config ${TEXT}`, blank: "" },
  metadata: { trace: TEXT },
  principal: "ada",
  depth: 2,
};

const proceeds = (...effects) => ({ verdict: "proceed", effects });
const gives = (text, verdict = "modify") => ({ verdict, text, effects: [] });

/** Run in order on one instance, here and on Wasmtime. */
const TABLE = [
  ["count", gives("101")],
  ["", gives("empty")],
  ["proceed", proceeds()],
  [`modify ${TEXT}`, gives(TEXT)],
  ["modify", gives("")],
  ["halt", { verdict: "halt" }],
  [`skip ${TEXT}`, gives(TEXT, "skip")],
  [`abort ${TEXT}`, gives(TEXT, "abort")],
  ["event", gives("tool.pre_execute agent::coder 7")],
  [`config ${TEXT}`, gives(`config ${TEXT}`)],
  ["config blank", gives("")],
  ["config absent", gives("none")],
  ["metadata trace", gives(TEXT)],
  ["metadata absent", gives("none")],
  ["principal", gives("ada")],
  ["depth", gives("2")],
  ["fuel", gives(expect.stringMatching(/^[1-9]\d*$/))],
  ["get", gives("none")],
  [`set ${TEXT}`, proceeds()],
  ["get", gives(TEXT)],
  ["delete", proceeds()],
  ["get", gives("none")],
  [`annotate ${TEXT}`, proceeds(["annotate", "note", TEXT])],
  [`emit ${TEXT}`, proceeds(["emit", "bus.pre_broadcast", "agent::coder", TEXT])],
  [`sink ${TEXT}`, proceeds(["sink", "rows", TEXT])],
  ["app abc", gives("cba")],
  ["app", gives("nothing to reverse", "abort")],
  [`print ${TEXT}`, proceeds()],
  ["count", gives("102")],
  ["panic", { trap: expect.anything() }],
  ["count", gives("101")],
];
const EXPECTED = TABLE.map(([, result]) => result);

describe.each(RUNTIMES)("%s", (runtime) => {
  let file;
  let start;

  beforeAll(async () => {
    const dir = join(scratch(), `conformance-${runtime}`);
    await newProject(dir, runtime);
    appendFileSync(join(dir, "plugin.toml"), 'exports = ["lifecycle"]\n');
    const { language, fuel = 10_000_000, memory = "64MiB", max_calls: maxCalls } = await readProject(dir);
    const { source } = LANGUAGES[language];
    copyFileSync(join(ROOT, "test/interop/languages/conformance", language + extname(source)), join(dir, source));
    ({ file } = await build(dir));
    const loaded = await loadModule(file);
    // Every test runs under the settings that the template came with.
    const event = { ...CONTEXT, metadata: new Map(Object.entries(CONTEXT.metadata)) };
    const settings = {
      limits: { fuel, memory: parseSize(memory) },
      maxCalls,
      grants: GRANTS,
      config: CONTEXT.config,
      event,
    };
    start = (more) => loaded({ ...settings, ...more });
  }, BUILD_TIMEOUT);

  test("passes the table", async () => {
    const hook = await start();
    expect(TABLE.map(([payload]) => hook.run(payload))).toMatchObject(EXPECTED);
  });

  test("passes the table on Wasmtime", async () => {
    expect(await onWasmtime({ file, ...CONTEXT, calls: TABLE.map(([hook]) => ({ hook })) })).toMatchObject(EXPECTED);
  });

  test("takes and gives back 1 MB, again and again", async () => {
    const hook = await start();
    const round = () => {
      const results = [hook.run(`set ${MEGABYTE}`), hook.run("get"), hook.run(`modify ${MEGABYTE}`)];
      expect(results.map(({ trap, text }) => trap ?? text === MEGABYTE)).toEqual([false, true, true]);
    };
    for (let done = 0; done < 20; done++) round();
    // The other two are known to grow, which their templates' limits allow for.
    const most = runtime === "python" || runtime === "starlingmonkey" ? "96MiB" : "12MiB";
    expect(hook.guest.peakMemory).toBeLessThan(parseSize(most));
  });

  test("reads bytes that are not UTF-8 as no other text", async () => {
    // An overlong slash, a surrogate, and a character that is cut short.
    const { trap, text = "" } = (await start()).run(Buffer.from("abort a\xc0\xafb\xed\xa0\x80c\xe4\xb8", "latin1"));
    expect(trap !== undefined || /^a\uFFFD+b\uFFFD+c\uFFFD+$/.test(text), text).toBe(true);
  });

  test("logs, and prints to the log of the same call", async () => {
    const hook = await start();
    expect(hook.run(`log ${TEXT}`).logs).toEqual([{ level: "warn", message: TEXT }]);
    for (const text of [TEXT, "again"]) expect(hook.run(`print ${text}`).logs).toMatchObject([{ message: text }]);
  });

  test("says why it panicked", async () => {
    const { trap, logs } = (await start()).run("panic");
    expect(trap.trapClass).toBe("panic");
    expect(logs.map(({ message }) => message).join("\n")).toMatch(/panic/i);
  });

  test("is stopped by fuel when it spins, and by a missing grant", async () => {
    const hook = await start({ grants: [] });
    expect(hook.run("spin").trap).toMatchObject({ trapClass: "budget-exceeded", cause: "fuel" });
    expect(hook.run("app x").trap).toMatchObject({ trapClass: "capability-denied", cause: "app:reverse" });
    expect(hook.run("proceed").verdict).toBe("proceed");
  });

  test("can refuse to start, and is told of its end", async () => {
    const { trap } = (await start({ config: { refuse: "yes" } })).guest.start();
    expect(trap).toMatchObject({ cause: "init-failed", message: expect.stringContaining("Refused") });
    const hook = await start();
    hook.run("proceed");
    expect(hook.guest.stop().logs).toEqual([{ level: "info", message: "goodbye" }]);
  });

  test("serves 10,000 calls on one instance", async () => {
    const hook = await start();
    const padding = "x".repeat(1000);
    const payloads = [`count ${padding}`, `modify ${padding}`, `set ${TEXT}`, "get", `config ${TEXT}`];
    for (let call = 0; call < 9_999; call++) {
      const { trap } = hook.run(payloads[call % payloads.length]);
      if (trap !== undefined) expect.fail(`call ${call}: ${trap.message}`);
    }
    expect(hook.run("count").text).toBe(String(101 + 2_000));
  });
});
