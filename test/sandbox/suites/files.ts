/** WAT for reading files through WASI, in a hook with `(local $file i32)`, and a folder to read. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch } from "../../support/cli.js";

export const at = (offset) => `(i32.load (i32.const ${32 + offset}))`;
/** The list that a WASI function returned. */
export const LIST = `${at(0)} ${at(4)}`;
export const FIRST_FOLDER = `(call $wasi.directories (out)) (if (i32.eqz ${at(4)}) (then (return (call $halt)))) (local.set $file (i32.load ${at(0)}))`;
const OR_FAIL = `(if (call $tag) (then (return (call $skip (i32.const 36) (i32.const 1)))))`;
export const open = (path, flags = 0) =>
  `(call $wasi.open (local.get $file) (i32.const 1) ${path} (i32.const ${flags}) (i32.const 1) (out)) ${OR_FAIL} (local.set $file ${at(4)})`;
export const READ = `(call $wasi.stream (local.get $file) (i64.const 0) (out)) ${OR_FAIL} (call $wasi.read ${at(4)} (i64.const -1) (out))`;

export function folderWithSecret() {
  const dir = scratch();
  for (const folder of ["data/sub", "data-private"]) mkdirSync(join(dir, folder), { recursive: true });
  for (const [file, text] of Object.entries({
    secret: "secret",
    "data-private/a": "secret",
    "data/a": "A",
    "data/sub/b": "B",
  })) {
    writeFileSync(join(dir, file), text);
  }
  return dir;
}
