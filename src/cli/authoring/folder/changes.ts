import { existsSync, mkdirSync, readFileSync, realpathSync, rmSync, statSync } from "node:fs";
import { dirname } from "node:path";
import { TenterhookError } from "../../../shared/errors.js";
import { writeFileDurably } from "../../../shared/files.js";

export interface Change {
  readonly file: string;
  /** `undefined` removes the file. */
  readonly data: Uint8Array | string | undefined;
  /** For its owner's eyes only. */
  readonly secret?: boolean;
  /** What the file must still hold, where the new contents were worked out from the old. */
  readonly was?: Uint8Array;
}

function put(file: string, data: Change["data"], mode: number): void {
  if (data === undefined) rmSync(file, { force: true });
  else writeFileDurably(file, data, mode);
}

/** Makes the changes in order. If one fails, it takes back those before it. A file keeps its mode and its links. */
export function applyChanges(changes: readonly Change[]): void {
  const undo: (() => void)[] = [];
  try {
    for (const { file: named, data, secret, was } of changes) {
      const exists = existsSync(named);
      const file = exists && data !== undefined ? realpathSync(named) : named;
      const old = exists ? readFileSync(file) : undefined;
      if (was !== undefined && !old?.equals(was)) {
        throw new TenterhookError("operational", `${named} changed while this command ran.`, "Run it again.");
      }
      const mode = secret ? 0o600 : exists ? statSync(file).mode & 0o777 : 0o644;
      if (secret) mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
      put(file, data, mode);
      undo.unshift(() => put(file, old, mode));
    }
  } catch (error) {
    for (const step of undo) step();
    throw error;
  }
}

export function refuseExisting(files: readonly string[], remedy: string): void {
  const file = files.find((candidate) => existsSync(candidate));
  if (file !== undefined)
    throw new TenterhookError("already-exists", `${file} exists already.`, remedy, { details: { file } });
}
