import { TenterhookError } from "../shared/errors.js";
import type { BlobKind, LogReader } from "./types.js";

export const BLOB_KINDS: readonly BlobKind[] = ["manifest", "signature", "module", "provenance", "evidence"];

/** Lines to add to a log, and the checkpoint that then covers it. Whatever the store has past `base` is dropped. */
export interface Change {
  /** The size in the checkpoint that this replaces; -1 if there is none. */
  readonly base: number;
  /** Where the last line under that checkpoint ends, in bytes from the start of its segment. */
  readonly endOffset: number;
  /** At once, or in batches when they are too many for memory. If the batches throw, nothing changes. */
  readonly lines: readonly Buffer[] | AsyncIterable<readonly Buffer[]>;
  readonly checkpoint: Uint8Array;
}

/** Keeps bytes and decides which of two writers came first. It holds no key and verifies nothing. */
export interface Store {
  /** The log as it is now, to be closed after use. */
  read(): Promise<LogReader>;
  /** Completes what a writer left unfinished, and gives the checkpoint. Cheap enough to poll. */
  latest(): Promise<Uint8Array | undefined>;
  /**
   * Makes a change all or nothing, and durable, provided that the log is still at its base. False if another writer
   * came first, or may have: as after an error, only reading the log tells whether the change was made.
   */
  commit(change: Change): Promise<boolean>;
  /** Keeps a copy of bytes that a commit is about to drop, and says where. Absent if the store can drop nothing. */
  setAside?(size: number, bytes: Uint8Array): string;
  putBlob(kind: BlobKind, digest: string, bytes: Uint8Array): Promise<void>;
  putSnapshot(note: Uint8Array): Promise<void>;
  close(): Promise<void>;
}

/** The store is out of reach for a reason that may pass, so that it is worth asking again. */
export class Unreachable extends TenterhookError {
  constructor(problem: string, cause?: unknown) {
    super("operational", problem, "Check that the database is running and that its URL is right.", { cause });
  }
}

/** The hex digits of a digest, which are safe in a file name. */
export function digitsOf(digest: string): string {
  if (/^blake3:[0-9a-f]{64}$/.test(digest)) return digest.slice("blake3:".length);
  throw new TenterhookError("usage", "A blob's digest is not blake3: and 64 hex digits.", "Pass its BLAKE3 digest.");
}
