import { existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { TOOLCHAINS } from "../../../bench/guests.js";
import { ROOT, run, scratch, tenterhook } from "../../support/cli.js";

/** A first build compiles a language's standard library, perhaps while another test's holds the lock. */
export const BUILD_TIMEOUT = 1_200_000;

/** Runs a command that must succeed, and gives what it printed. */
export async function must(args: string[], input = "") {
  const { status, stdout, stderr } = await tenterhook(args, { env: TOOLCHAINS, input });
  expect(status, `${stdout}${stderr}\nThe toolchains come from .ci/tools/languages.sh.`).toBe(0);
  return stdout;
}

/** Its path has a space and a link in it. On macOS, every temporary folder lies behind a link. */
export async function newTemplate(language: string, role: string) {
  const link = join(scratch(), "link");
  symlinkSync(scratch(), link);
  const dir = join(link, "a folder", `${language}-${role}`);
  await must(["new", dir, "--lang", language, "--role", role]);
  return dir;
}

/** Builds a project, and gives the report: `file`, and the arguments of `try` and `add`. */
export async function build(dir: string) {
  return JSON.parse(await must(["build", dir, "--json"]));
}

export async function expectSamplesToPass(built) {
  expect(await must(built.try)).toMatch(/[1-9]\d* passed, 0 failed/);
}

/** See on_wasmtime.py for the job and its results. */
export async function onWasmtime(job) {
  const python = join(ROOT, ".tools/wasmtime/bin/python");
  expect(existsSync(python), "Run .ci/tools/wasmtime.sh.").toBe(true);
  const script = join(ROOT, "test/interop/languages/on_wasmtime.py");
  const { status, stdout, stderr } = await run(python, [script], { input: JSON.stringify(job) });
  expect(status, stderr).toBe(0);
  return linesOf(stdout);
}

export function linesOf(text: string) {
  return text
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
}
