// Builds the templates with the toolchains that .ci/tools/languages.sh installs.
import { execFile } from "node:child_process";
import { appendFileSync, existsSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { delimiter, dirname, join } from "node:path";
import { promisify } from "node:util";

const ROOT = dirname(createRequire(import.meta.url).resolve("tenterhook/package.json"));
const TOOLS = join(ROOT, ".tools");

/** What `tenterhook build` needs in its environment to find those toolchains, and to share Rust's work. */
export const TOOLCHAINS = {
  PATH: [process.env.PATH, join(TOOLS, "node/node_modules/.bin"), join(TOOLS, "py/bin")].join(delimiter),
  CARGO_TARGET_DIR: join(TOOLS, "cargo"),
};

/** Each runtime that a module can have. TypeScript has JavaScript's two. */
export const RUNTIMES = ["c", "zig", "rust", "assemblyscript", "go", "quickjs", "starlingmonkey", "python"] as const;

export type Runtime = (typeof RUNTIMES)[number];

async function tenterhook(...args: string[]): Promise<void> {
  const env = { ...process.env, ...TOOLCHAINS };
  await promisify(execFile)(process.execPath, [join(ROOT, "dist/cli/main.js"), ...args], { env });
}

/** Starts a hook's project for a runtime. */
export async function newProject(dir: string, runtime: Runtime): Promise<void> {
  const isEngine = runtime === "quickjs" || runtime === "starlingmonkey";
  await tenterhook("new", dir, "--lang", isEngine ? "javascript" : runtime);
  if (isEngine) appendFileSync(join(dir, "plugin.toml"), `engine = "${runtime}"\n`);
}

/** The path of the hook template's component, which is built once and kept in .tools/guests. */
export async function buildTemplate(runtime: Runtime): Promise<string> {
  const dir = join(TOOLS, "guests", runtime);
  const file = `${dir}.wasm`;
  if (existsSync(file)) return file;
  rmSync(dir, { recursive: true, force: true });
  await newProject(dir, runtime);
  await tenterhook("build", dir, "--out", file);
  return file;
}
