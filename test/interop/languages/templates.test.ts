import { appendFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LANGUAGES } from "#dist/cli/authoring/project/languages/index.js";
import { ROLES } from "#dist/shared/limits.js";
import { TOOLCHAINS } from "../../../bench/guests.js";
import { ROOT, run, scratch, tenterhook } from "../../support/cli.js";
import { loadModule } from "../../support/modules.js";
import { BUILD_TIMEOUT, build, expectSamplesToPass, linesOf, must, onWasmtime } from "./support.js";

const EVENTS = ["SELECT 1", "DROP TABLE users"].map((text) => JSON.stringify({ point: "tool.pre_execute", text }));

/** What an author adds to the tool template to export `probe`. */
const SCORES = {
  rust: "fn score(tag: &str, sample: &[u8]) -> u8 { (10 * tag.len() + sample.len()) as u8 }",
  c: "uint8_t plugin_score(th_str tag, th_str sample) { return 10 * tag.len + sample.len; }",
  zig: "pub fn score(tag: []const u8, sample: []const u8) u8 { return @intCast(10 * tag.len + sample.len); }",
  go: "func init() { tenterhook.Score = func(tag string, sample []byte) uint8 { return uint8(10*len(tag) + len(sample)) } }",
  python: "def score(tag, sample): return 10 * len(tag) + len(sample)",
  assemblyscript:
    "export function score(tag: string, sample: Uint8Array): u8 { return u8(10 * tag.length + sample.length); }",
  javascript: "export const score = (tag, sample) => 10 * tag.length + sample.length;",
};

async function newProject(language, role) {
  const dir = join(scratch(), "a folder", `${language}-${role}`);
  await must(["new", dir, "--lang", language, "--role", role]);
  return dir;
}

test.each(Object.keys(LANGUAGES))(
  "the %s templates go through new, build, try, add, sign and run",
  async (language) => {
    const host = scratch();
    const inHost = (args, input) => must([...args, "--dir", host], input);
    await inHost(["init"]);
    for (const role of ROLES) {
      const built = await build(await newProject(language, role));
      await expectSamplesToPass(built);
      await inHost(built.add);
    }
    await inHost(["sign"]);

    const rows = join(host, "rows.jsonl");
    const sink = ["--sink", `rows=${rows}`];
    expect(linesOf(await inHost(["run", ...sink], EVENTS.join("\n")))).toMatchObject([
      { outcome: "proceeded", hooks: [{ verdict: "proceed" }] },
      { outcome: "aborted", reason: "DROP TABLE is not allowed" },
    ]);
    const written = linesOf(readFileSync(rows, "utf8")).map(({ payload }) => payload);
    expect(written).toEqual([8, 16].map((bytes) => ({ point: "tool.pre_execute", bytes })));
    expect(await inHost(["call", "greet", ...sink], "Zoë")).toContain("Hello, Zoë!");
  },
  BUILD_TIMEOUT,
);

test.each(Object.entries(SCORES))(
  "a %s tool can export probe, and runs on Wasmtime",
  async (language, score) => {
    const dir = await newProject(language, "tool");
    appendFileSync(join(dir, "plugin.toml"), 'exports = ["probe"]\n');
    appendFileSync(join(dir, LANGUAGES[language].source), `\n${score}\n`);
    const { file } = await build(dir);
    expect((await (await loadModule(file))()).guest.probe("json", Buffer.from("{}")).value).toBe(42);
    const calls = ["Zoë", ""].map((input) => ({ tool: "greet", input }));
    expect(await onWasmtime({ file, calls })).toMatchObject([
      { tools: ["greet"], text: "Hello, Zoë!" },
      { error: "give a name to greet" },
    ]);
  },
  BUILD_TIMEOUT,
);

test.each(ROLES)("the TypeScript %s passes the type checker", async (role) => {
  const tsc = join(ROOT, "node_modules/typescript/bin/tsc");
  expect(await run(process.execPath, [tsc, "-p", await newProject("typescript", role)])).toMatchObject({
    status: 0,
    stdout: "",
  });
});

test.each([
  ["a compiler's error", "int broken(", /plugin\.c:\d+.*clang failed with status 1/s],
  [
    "an import that the role lacks",
    '__attribute__((constructor)) void f(void) { th_annotate(TH("a"), TH("b")); }',
    /imports `tenterhook:plugin\/effects.*is for hooks/s,
  ],
])("a build reports %s", async (_, code, message) => {
  const dir = await newProject("c", "observer");
  appendFileSync(join(dir, "src/plugin.c"), code);
  expect(await tenterhook(["build", dir], { env: TOOLCHAINS })).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("a build fetches the preview 1 adapter where jco is not installed, and keeps it", async () => {
  const dir = await newProject("go", "hook");
  const env = { XDG_CACHE_HOME: scratch(), GOCACHE: (await run("go", ["env", "GOCACHE"])).stdout.trim() };
  const builds = [await tenterhook(["build", dir], { env }), await tenterhook(["build", dir], { env })];
  expect(builds.map(({ status, stderr }) => [status, stderr.includes("Fetching")])).toEqual([
    [0, true],
    [0, false],
  ]);
});
