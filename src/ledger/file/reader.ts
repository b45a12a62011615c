import { closeSync, existsSync, fstatSync, openSync, statSync } from "node:fs";
import { join } from "node:path";
import { TenterhookError } from "../../shared/errors.js";
import { readOptionalFile } from "../../shared/files.js";
import { claimedSize } from "../format/checkpoint.js";
import { sameBytes } from "../format/merkle.js";
import { SEGMENT_RECEIPTS } from "../format/summary.js";
import { digitsOf } from "../store.js";
import type { BlobKind, LineBatch, LogReader, SetAside } from "../types.js";
import { type OpenSegment, splitLines } from "./lines.js";
import {
  ARCHIVE_NOTE_SUFFIX,
  bytesIn,
  ifPresent,
  type LogPaths,
  namesIn,
  numbered,
  numbersIn,
  SEGMENT_SUFFIX,
} from "./paths.js";

const MAX_BLOB_BYTES = 1024 * 1024 * 1024;

function openSegment(path: string): OpenSegment | undefined {
  const descriptor = ifPresent(() => openSync(path, "r"));
  return descriptor === undefined ? undefined : { path, descriptor, bytes: fstatSync(descriptor).size };
}

export class FileReader implements LogReader {
  readonly location: string;
  readonly exists: boolean;
  readonly checkpoint: Uint8Array | undefined;
  readonly start: number;
  readonly archiveNote: Uint8Array | undefined;
  readonly snapshot: Uint8Array | undefined;
  readonly missing: number | undefined;
  readonly unfinished: boolean;
  /** The closed segments from `start` on, in order: each one's first `seq` and its path. */
  readonly closed: readonly (readonly [number, string])[];
  /** The first `seq` of the live segment. */
  readonly liveFirst: number;
  readonly #paths: LogPaths;
  #live: OpenSegment | undefined;

  // The order of these reads is what makes the view consistent without a lock. A writer claims `pending`, adds lines,
  // replaces the checkpoint, clears `pending`, and only then writes a snapshot. So all that the first checkpoint
  // covers is in the files opened after it, and a byte past it is a writer's only if one of the last two reads shows so.
  constructor(paths: LogPaths, archive?: string) {
    this.#paths = paths;
    this.location = paths.live;
    this.snapshot = bytesIn(paths.snapshot);
    this.checkpoint = bytesIn(paths.checkpoint);
    this.#live = openSegment(paths.live);
    const names = namesIn(paths.segments);
    this.unfinished = namesIn(paths.pending).length > 0 || !sameBytes(this.checkpoint, bytesIn(paths.checkpoint));

    const found = new Map<number, string>();
    const collect = (folder: string, files: readonly string[]): void => {
      for (const first of numbersIn(files, SEGMENT_SUFFIX))
        found.set(first, join(folder, numbered(first, SEGMENT_SUFFIX)));
    };
    if (archive !== undefined) collect(archive, namesIn(archive));
    collect(paths.segments, names);
    const archived = numbersIn(names, ARCHIVE_NOTE_SUFFIX).at(-1) ?? 0;
    const atHand = [...found.keys()].filter((first) => first < archived).length;
    // Given an archive, a missing segment is a gap to report; without one, it is what the note stands in for.
    this.start = archive !== undefined || atHand * SEGMENT_RECEIPTS === archived ? 0 : archived;
    this.archiveNote =
      this.start === 0 ? undefined : bytesIn(join(paths.segments, numbered(archived, ARCHIVE_NOTE_SUFFIX)));
    this.closed = [...found].filter(([first]) => first >= this.start).sort(([left], [right]) => left - right);
    this.liveFirst = Math.max(archived, (this.closed.at(-1)?.[0] ?? -SEGMENT_RECEIPTS) + SEGMENT_RECEIPTS);
    const gap = this.closed.findIndex(([first], at) => first !== this.start + at * SEGMENT_RECEIPTS);
    this.missing = gap < 0 ? undefined : this.start + gap * SEGMENT_RECEIPTS;
    this.exists = this.checkpoint !== undefined || this.#live !== undefined || names.length > 0;
  }

  async *lines(from: number = this.start, offset?: number): AsyncGenerator<LineBatch> {
    const limit = this.unfinished ? claimedSize(this.checkpoint) : Number.POSITIVE_INFINITY;
    if (from >= limit) return;
    for await (const batch of this.#fromSegmentOf(from, offset)) {
      if (batch.first + batch.lines.length < from) continue;
      const first = Math.max(from, batch.first);
      const lines = batch.lines.slice(first - batch.first, Math.max(limit - batch.first, 0));
      if (lines.length > 0 || batch.torn !== undefined) yield { ...batch, first, lines };
      if (batch.first + batch.lines.length >= limit) return;
    }
  }

  async *#fromSegmentOf(from: number, offset: number | undefined): AsyncGenerator<LineBatch> {
    const split = (file: OpenSegment, first: number): AsyncGenerator<LineBatch> =>
      offset !== undefined && first <= from && from < first + SEGMENT_RECEIPTS
        ? splitLines(file, from, offset)
        : splitLines(file, first, 0);
    for (const [first, path] of this.closed) {
      if (first + SEGMENT_RECEIPTS <= from) continue;
      const file = openSegment(path);
      if (file === undefined) {
        throw new TenterhookError("operational", `${path} was archived while the log was being read.`, "Try again.");
      }
      try {
        yield* split(file, first);
      } finally {
        closeSync(file.descriptor);
      }
    }
    if (this.#live !== undefined) yield* split(this.#live, this.liveFirst);
  }

  async blob(kind: BlobKind, digest: string): Promise<Uint8Array | undefined> {
    return readOptionalFile(join(this.#paths.blobs[kind], digitsOf(digest)), MAX_BLOB_BYTES);
  }

  async blobs(kind: BlobKind): Promise<string[]> {
    const names = namesIn(this.#paths.blobs[kind]).filter((name) => /^[0-9a-f]{64}$/.test(name));
    return names.sort().map((name) => `blake3:${name}`);
  }

  async setAside(): Promise<SetAside[]> {
    const names = namesIn(this.#paths.setAside).filter((name) => /^\d{12}-[0-9a-f]+$/.test(name));
    return names.sort().map((name) => {
      const file = join(this.#paths.setAside, name);
      return { file, size: Number.parseInt(name, 10), bytes: statSync(file).size };
    });
  }

  async close(): Promise<void> {
    if (this.#live !== undefined) closeSync(this.#live.descriptor);
    this.#live = undefined;
  }
}

export function openFileReader(paths: LogPaths, archive: string | undefined): FileReader {
  if (archive !== undefined && !existsSync(archive)) {
    throw new TenterhookError("not-found", `${archive} does not exist.`, "Name the folder of the archived segments.");
  }
  return new FileReader(paths, archive);
}
