import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { systemCodeOf } from "../../shared/errors.js";
import { layoutOf } from "../../shared/layout.js";
import type { BlobKind } from "../types.js";

export const SEGMENT_SUFFIX = ".jsonl";
export const ARCHIVE_NOTE_SUFFIX = ".archived";

/** Where the ledger's files are in a host folder. */
export interface LogPaths {
  readonly data: string;
  readonly live: string;
  readonly checkpoint: string;
  readonly snapshot: string;
  readonly segments: string;
  readonly setAside: string;
  readonly staging: string;
  readonly pending: string;
  /** One for each store, so that a command run without its database cannot take a quarantine to the wrong log. */
  readonly spool: { readonly file: string; readonly database: string };
  readonly blobs: Readonly<Record<BlobKind, string>>;
}

export function logPaths(dir: string): LogPaths {
  const { data } = layoutOf(dir);
  return {
    data,
    live: join(data, "receipts.jsonl"),
    checkpoint: join(data, "checkpoint"),
    snapshot: join(data, "snapshot"),
    segments: join(data, "segments"),
    setAside: join(data, "set-aside"),
    staging: join(data, "staging"),
    pending: join(data, "pending"),
    spool: { file: join(data, "spool"), database: join(data, "spool-database") },
    blobs: {
      manifest: join(data, "manifests"),
      signature: join(data, "signatures"),
      module: join(data, "modules"),
      provenance: join(data, "provenance"),
      evidence: join(data, "evidence"),
    },
  };
}

/** A file name that sorts by its number. */
export function numbered(seq: number, suffix: string): string {
  return `${String(seq).padStart(12, "0")}${suffix}`;
}

/** The numbers of the files that `numbered` named with this suffix, in order. */
export function numbersIn(names: readonly string[], suffix: string): number[] {
  return names
    .filter((name) => /^\d{12}/.test(name) && name.slice(12) === suffix)
    .map((name) => Number(name.slice(0, 12)))
    .sort((left, right) => left - right);
}

/** The result of a file operation, or `undefined` if the file is not there. */
export function ifPresent<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (systemCodeOf(error) === "ENOENT" || systemCodeOf(error) === "ENOTDIR") return undefined;
    throw error;
  }
}

export function namesIn(folder: string): string[] {
  return ifPresent(() => readdirSync(folder)) ?? [];
}

export function bytesIn(file: string): Buffer | undefined {
  return ifPresent(() => readFileSync(file));
}

const ABANDONED_MS = 60 * 60 * 1000;

/** Whether a file or folder has been left alone for far longer than any write takes. */
export function isAbandoned(path: string): boolean {
  const stats = statSync(path, { throwIfNoEntry: false });
  return stats !== undefined && Date.now() - stats.mtimeMs > ABANDONED_MS;
}
