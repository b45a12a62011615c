import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { tryComponent } from "#dist/cli/authoring/trial/try.js";
import { digestOf } from "#dist/trust/index.js";
import { scratch, tenterhook } from "../support/cli.js";
import { hookGuest, observerGuest, toolGuest } from "../support/guests.js";

const point = "tool.pre_execute";
const ECHO = "(call $modify (payload))";

function save(name, content) {
  const file = join(scratch(), name);
  writeFileSync(file, content);
  return file;
}

const jsonLines = (lines) => lines.map((line) => (typeof line === "string" ? line : JSON.stringify(line))).join("\n");

/** Runs the command's action in this process, which spares each test a start of the transpiler. */
async function attempt(guest, lines, options = {}) {
  const files = [save("guest.wasm", await guest), save("events.jsonl", jsonLines(lines))];
  let text = "";
  const spies = [process.stdout, process.stderr].map((stream) => vi.spyOn(stream, "write"));
  onTestFinished(() => vi.restoreAllMocks());
  spies[0].mockImplementation((chunk) => {
    text += chunk;
    return true;
  });
  spies[1].mockReturnValue(true);
  const status = await tryComponent(...files, { dir: scratch(), json: true, ...options });
  return {
    status,
    text,
    results:
      options.json === false
        ? []
        : text
            .trimEnd()
            .split("\n")
            .map((line) => JSON.parse(line)),
  };
}

test("from standard input, it shows output, effects, logs and fuel as text that cannot steer a terminal", async () => {
  const guest = await hookGuest(`(call $context.log (i32.const 2) (text "\\u001b[2Jcareful"))
    (call $sink.write (text "usage") (text "row")) ${ECHO}`);
  const input = Buffer.from(
    `\uFEFF${JSON.stringify({ point, text: "héllo", expect: { text: "héllo" } })}\r\n`,
    "utf16le",
  );
  const { status, stdout } = await tenterhook(["try", save("guest.wasm", guest), "--grant", "sink:usage"], { input });
  expect(status).toBe(0);
  expect(stdout.split("\n")).toEqual([
    "line 1  tool.pre_execute  modify  ok",
    "  output  héllo",
    '  effect  sink "usage" row',
    "  warn    \\u001b[2Jcareful",
    expect.stringMatching(/^ {2}fuel {4}\d+, host fuel [1-9][\d,]*, peak memory 64KiB$/),
    "",
    "1 passed, 0 failed",
    "",
  ]);
});

test("an expectation that fails is named beside what was found", async () => {
  const expecting = (payload, wanted) => `{"point":"${point}","payload":${payload},"expect":${wanted}}`;
  const { status, results } = await attempt(hookGuest(ECHO), [
    expecting(
      '{"a":1.50,"b":["\\u00e9"]}',
      '{"verdict":"modify","outcome":"proceeded","payload":{"b":["é"], "a":15e-1}}',
    ),
    expecting("1", '{"text":"1","base64":"MQ==","effects":[],"max_fuel":1000}'),
    expecting("12345678901234567890", '{"payload":12345678901234567891}'),
    expecting("[1,2]", '{"payload":[2,1]}'),
    expecting("1", '{"verdict":"abort","reason":"no","trap_class":"panic","log":"x"}'),
    expecting("1", '{"max_fuel":1}'),
  ]);
  expect(status).toBe(1);
  expect(results.map(({ failures }) => failures)).toEqual([
    [],
    [],
    ["expected payload 12345678901234567891, got 12345678901234567890"],
    ["expected payload [2,1], got [1,2]"],
    [
      'expected verdict "abort", got "modify"',
      'expected reason "no", got none',
      'expected trap_class "panic", got none',
      'expected log "x", got no log line with it',
    ],
    [`expected max_fuel 1, got ${results[5].fuel}`],
  ]);
});

test("a bad line says why, the rest still run, and the status is 2", async () => {
  const line = (more) => ({ point, text: "", ...more });
  const bad = [
    { expect: { verdcit: "proceed" } },
    { expect: { verdict: "procede" } },
    { expect: [] },
    { outcome: "aborted" },
    { target: "x" },
    { app: { f: 1 } },
  ];
  const { status, results } = await attempt(hookGuest(), ["{", ...bad.map(line), line()]);
  expect(status).toBe(2);
  const words = [
    "not JSON",
    'Did you mean "verdict"',
    'Did you mean "proceed"',
    "an object",
    '"outcome" is unknown',
    "not a target",
    "cannot be read",
  ];
  expect(results).toMatchObject([
    ...words.map((part, index) => ({ line: index + 1, error: expect.stringContaining(part) })),
    { ok: true },
  ]);
});

test.each([
  ["(loop $again (br $again))", { fuel: 500 }, "fuel", "--fuel 5000"],
  ["(drop (memory.grow (i32.const 20)))", { memory: "1MiB" }, "memory", "--memory 2MiB"],
  ['(call $state.set (text "k") (text "value"))', {}, "state.write", "--grant state.write"],
  [
    '(call $state.set (text "k") (text "value"))',
    { grant: ["state.write"], limit: ["state=2"] },
    "output",
    "--limit state=4B",
  ],
])("%s traps with a stack and a hint, and passes only if that is expected", async (body, options, cause, hint) => {
  const guest = hookGuest("(call $work) (call $proceed)", { fields: `(func $work ${body})` });
  const { status, results } = await attempt(
    guest,
    [
      { point, text: "" },
      { point, text: "", expect: { cause } },
    ],
    options,
  );
  expect(status).toBe(1);
  const trap = { cause, stack: expect.arrayContaining(["work", "run"]), hint: expect.stringContaining(hint) };
  expect(results).toMatchObject([
    { ...trap, ok: false },
    { ...trap, ok: true },
  ]);
});

test("state lasts from line to line, but not the writes of a call that trapped", async () => {
  const swap = hookGuest(`(call $state.get (text "last") (out)) (call $state.set (text "last") (payload))
    (if (i32.eqz (local.get $payload_len)) (then unreachable)) (call $modify (call $answer))`);
  const lines = ["a", "", "b", "c"].map((text) => ({ point, text }));
  const { results } = await attempt(swap, lines, { grant: ["state.read", "state.write"], state: ["last=seed=1"] });
  expect(results.map(({ text }) => text)).toEqual(["seed=1", undefined, "a", "b"]);
  expect(results[0].effects).toEqual([{ kind: "state.set", key: "last", text: "a" }]);
});

test("config, ticks and --max-calls reach the guest", async () => {
  const guest = hookGuest(
    `(call $context.config (text "mask") (out)) (call $effects.annotate (text "mask") (call $answer))
     (global.set $calls (i32.add (global.get $calls) (i32.const 1000)))
     (call $skip (call $number (i32.add (global.get $calls) (i32.wrap_i64 (local.get $tick)))))`,
    { fields: "(global $calls (mut i32) (i32.const 0))" },
  );
  const lines = [{}, { tick: 50 }, {}].map((more) => ({ point, payload: 0, ...more }));
  const { results } = await attempt(guest, lines, { config: ["mask=**"], maxCalls: 2 });
  expect(results.map(({ payload }) => payload)).toEqual([1001, 2050, 1051]);
  expect(results[0]).toMatchObject({ outcome: "skipped", effects: [{ kind: "annotate", key: "mask", value: "**" }] });
});

test("the application answers from the line, then from the flag, and otherwise with an error", async () => {
  const ask = (name) => `(call $app.call (text "${name}") (payload) (out))`;
  const guest = hookGuest(`${ask("f")} ${ask("f")} ${ask("g")} ${ask("f")}
    (if (result i32) (call $tag) (then (call $abort (call $answer))) (else (call $modify (call $answer))))`);
  const scripts = [{ f: [{ text: "1" }, { payload: { n: 2 } }], g: { text: "" } }, { f: { error: "down" } }, undefined];
  const lines = scripts.map((app) => ({ point, text: "", app }));
  const { results } = await attempt(guest, lines, { grant: ["app:f", "app:g"], app: ["f=usual"] });
  expect(results).toMatchObject([
    { text: '{"n":2}' },
    { reason: "down" },
    { text: "usual", hint: expect.stringContaining('"g"') },
  ]);
});

test("an observer is told the line's outcome, and a trap in shutdown fails the run", async () => {
  const guest = observerGuest("(call $context.log (i32.const 1) (call $number (local.get $outcome)))", {
    shutdown: "unreachable",
  });
  const { status, results } = await attempt(guest, [
    { point, text: "" },
    { point, text: "", outcome: "aborted" },
  ]);
  expect(status).toBe(1);
  expect(results).toMatchObject([
    { logs: [{ message: "0" }] },
    { logs: [{ message: "2" }] },
    { call: "shutdown", ok: false },
  ]);
});

test("a tool is called by name or probed, and with no lines gets a sample made from its schema", async () => {
  const inputSchema = JSON.stringify({
    type: "object",
    required: ["n"],
    properties: { n: { type: "integer" }, other: {} },
  });
  const body = '(if (result i32) (local.get $input_len) (then (call $ok (input))) (else (call $err (text "empty"))))';
  const guest = toolGuest([{ name: "echo", inputSchema }], body, { score: "(i32.const 80)" });
  const { results } = await attempt(guest, [
    { tool: "ECHO", base64: "/w==", expect: { base64: "/w==" } },
    { tool: "echo", text: "", expect: { error: "empty" } },
    { probe: "csv", text: "a,b", expect: { score: 80 } },
    { tool: "ecko", text: "" },
  ]);
  expect(results).toMatchObject([
    { ok: true, base64: "/w==" },
    { ok: true },
    { ok: true },
    { error: expect.stringContaining('Did you mean "echo"') },
  ]);
  expect((await attempt(guest, [])).results).toMatchObject([{ tool: "echo", payload: { n: 1 } }]);
});

test("a profile accounts for all the fuel, and counts a recursive function once", async () => {
  const fields = `(func $down (@name "_ZN4demo4down17h0123456789abcdefE") (param $n i32)
    (if (local.get $n) (then (call $down (i32.sub (local.get $n) (i32.const 1))))))`;
  const profileOut = join(scratch(), "profile.json");
  const lines = [
    { point, text: "a" },
    { point, text: "b" },
  ];
  const { results } = await attempt(hookGuest("(call $down (i32.const 100)) (call $proceed)", { fields }), lines, {
    profileOut,
  });
  const fuel = results[0].fuel + results[1].fuel;
  // Each of 101 calls pays for its entry, `local.get` and `if`, and each of 100 for four operators more.
  expect(results[2].profile.functions[0]).toEqual({ name: "demo::down", self: 2 * 703, total: 2 * 703 });
  const [{ weights, endValue }] = JSON.parse(readFileSync(profileOut, "utf8")).profiles;
  expect([weights.reduce((sum, weight) => sum + weight), endValue]).toEqual([fuel, fuel]);
});

test.each([
  [{ grant: ["state.raed"] }, 'Did you mean "state.read"'],
  [{ config: ["mask"] }, "key=value"],
  [{ memory: "lots" }, "128MiB"],
  [{ limit: ["stak=1"] }, 'Did you mean "stack"'],
  [{ fuel: 0 }, "above 0"],
])("the flags %o are refused", async (options, words) => {
  await expect(attempt(hookGuest(), [], options)).rejects.toThrow(words);
});

test("inspect gives the digest, the role and the grants that the imports could need", async () => {
  const guest = await observerGuest('(call $state.get (text "k") (out)) (call $sink.write (text "s") (payload))');
  const { stdout } = await tenterhook(["inspect", save("guest.wasm", guest), "--json"]);
  expect(JSON.parse(stdout)).toEqual({
    digest: digestOf(guest),
    size: guest.length,
    role: "observer",
    exports: ["tenterhook:plugin/observer@1.0.0"],
    imports: expect.arrayContaining(["tenterhook:plugin/state@1.0.0"]),
    possible_grants: expect.arrayContaining(["state.read", "sink:<name>"]),
    initial_memory: 65_536,
    toolchain: [expect.stringContaining("wit-component")],
  });
  expect(await tenterhook(["inspect", "LICENSE"])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("LICENSE"),
  });
});
