import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

const python = fileURLToPath(new URL("../../../.tools/wasmtime/bin/python", import.meta.url));

/** Gives jobs to one of the scripts in this folder. Bytes go as base64. */
export async function onWasmtime(script: string, jobs: unknown) {
  if (!existsSync(python)) throw new Error("Wasmtime is not installed. Run: bash .ci/tools/wasmtime.sh");
  const running = promisify(execFile)(python, [fileURLToPath(new URL(script, import.meta.url))], {
    maxBuffer: 2 ** 28,
  });
  const encode = function (this: object, key: string, value: unknown) {
    return this[key] instanceof Uint8Array ? Buffer.from(this[key]).toString("base64") : value;
  };
  running.child.stdin.end(JSON.stringify(jobs, encode));
  return JSON.parse((await running).stdout);
}
