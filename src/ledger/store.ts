import { TenterhookError } from "../shared/errors.js";
import type { BlobKind, LogReader } from "./types.js";

export const BLOB_KINDS: readonly BlobKind[] = ["manifest", "signature", "module", "provenance", "evidence"];

/** Lines to add to a log, and the checkpoint that then covers it. */
export interface Change {
  /** The checkpoint that this replaces; `undefined` for a new log. */
  readonly base: Uint8Array | undefined;
  /** How many stored lines come first, and where the last of them ends in its segment. */
  readonly after: { readonly size: number; readonly endOffset: number };
  /**
   * At once, or in batches when they are too many for memory; if the batches throw, nothing changes. With an empty
   * list, a file store drops whatever follows `after`.
   */
  readonly lines: readonly Buffer[] | AsyncIterable<readonly Buffer[]>;
  readonly checkpoint: Uint8Array;
}

/** After `"unknown"`, as after an error, only reading the log tells whether the change was made. */
export type CommitResult = "made" | "overtaken" | "unknown";

/** Keeps bytes and decides which of two writers came first. It holds no key and verifies nothing. */
export interface Store {
  /** The log as it is now, to be closed after use. The snapshot may be left out unless it is asked for. */
  read(withSnapshot?: boolean): Promise<LogReader>;
  /** Completes what a writer left unfinished, and gives the checkpoint. Cheap enough to poll. */
  latest(): Promise<Uint8Array | undefined>;
  /** Makes a change whole and durable, provided that the checkpoint is still its base. */
  commit(change: Change): Promise<CommitResult>;
  putBlob(kind: BlobKind, digest: string, bytes: Uint8Array): Promise<void>;
  putSnapshot(note: Uint8Array): Promise<void>;
  /** Keeps a copy of bytes that a commit is about to drop, and says where. Absent if the store can drop nothing. */
  putAside?(size: number, bytes: Uint8Array): string;
  /** Absent if the store cannot archive. */
  putArchiveNote?(size: number, note: Uint8Array): void;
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
