import { spawnSync } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { TenterhookError } from "../../../shared/errors.js";

/** A program and its arguments. No shell reads them. */
export type Argv = readonly [program: string, ...args: string[]];

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Every program of this name, in `folders` and then on the PATH. */
export function findPrograms(name: string, folders: readonly string[] = []): string[] {
  const file = process.platform === "win32" ? `${name}.exe` : name;
  const searched = [...folders, ...(process.env.PATH ?? "").split(delimiter).filter(Boolean)];
  return [...new Set(searched.map((folder) => join(folder, file)))].filter(isProgram);
}

/** A folder and each one above it. */
export function upwardsFrom(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...upwardsFrom(dirname(folder))];
}

/** What a program prints, or `undefined` if it fails. */
export function ask([program, ...args]: Argv, cwd: string): string | undefined {
  const { status, stdout } = spawnSync(program, args, { cwd, encoding: "utf8", stdio: ["ignore", "pipe", "ignore"] });
  return status === 0 ? stdout.trim() : undefined;
}

/** Runs a compiler. All that it prints goes to standard error, which leaves standard output to our own report. */
export function compile(name: string, [program, ...args]: Argv, cwd: string, env: NodeJS.ProcessEnv = {}): void {
  const { status, signal, error } = spawnSync(program, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", 2, 2],
  });
  if (error !== undefined) throw error;
  if (status === 0) return;
  const ending = signal === null ? `failed with status ${status}` : `was ended by ${signal}`;
  throw new TenterhookError("build-failed", `${name} ${ending}.`, "Mend what it reports above, and build again.");
}

export function missing(what: string, remedy: string): TenterhookError {
  return new TenterhookError("toolchain-missing", `This project needs ${what}, which was not found.`, remedy);
}
