import { appendFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LANGUAGES } from "#dist/cli/authoring/project/languages/index.js";
import { ROLES } from "#dist/shared/limits.js";
import { TOOLCHAINS } from "../../../bench/guests.js";
import { ROOT, run, scratch, tenterhook } from "../../support/cli.js";
import { loadModule } from "../../support/modules.js";
import { BUILD_TIMEOUT, build, newTemplate, onWasmtime } from "./support.js";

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

test.each(Object.entries(SCORES))(
  "a tool in %s can export probe, and runs on Wasmtime",
  async (language, score) => {
    const dir = await newTemplate(language, "tool");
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
  expect(await run(process.execPath, [tsc, "-p", await newTemplate("typescript", role)])).toMatchObject({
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
  const dir = await newTemplate("c", "observer");
  appendFileSync(join(dir, "src/plugin.c"), code);
  expect(await tenterhook(["build", dir], { env: TOOLCHAINS })).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("a build fetches the preview 1 adapter where jco is not installed, and keeps it", async () => {
  const dir = await newTemplate("go", "hook");
  const env = { XDG_CACHE_HOME: scratch(), GOCACHE: (await run("go", ["env", "GOCACHE"])).stdout.trim() };
  const builds = [await tenterhook(["build", dir], { env }), await tenterhook(["build", dir], { env })];
  expect(builds.map(({ status, stderr }) => [status, stderr.includes("Fetching")])).toEqual([
    [0, true],
    [0, false],
  ]);
});
