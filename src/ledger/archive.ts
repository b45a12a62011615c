import { existsSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { TenterhookError } from "../shared/errors.js";
import { writeFileDurably } from "../shared/files.js";
import { ARCHIVE_NOTE_SUFFIX, bytesIn, logPaths, namesIn, numbered, numbersIn } from "./file/paths.js";
import { FileReader } from "./file/reader.js";
import { sameBytes } from "./format/merkle.js";
import { SEGMENT_RECEIPTS } from "./format/summary.js";
import { LogKeys } from "./keys.js";
import { addLine, archivedPart, checkpointOf, confirm, linesBetween } from "./replay.js";

export interface ArchiveOptions {
  readonly dir: string;
  /** The folder that takes the segments. */
  readonly to: string;
  /** How many of the newest closed segments stay. Default: none. */
  readonly keep?: number | undefined;
}

interface Archived {
  /** Where the segments are now. */
  readonly files: readonly string[];
  /** The first `seq` that is still in the host folder. */
  readonly start: number;
}

function copySegment(from: string, to: string): void {
  const bytes = readFileSync(from);
  const there = bytesIn(to);
  if (there === undefined) writeFileDurably(to, bytes);
  else if (!sameBytes(there, bytes)) {
    throw new TenterhookError("already-exists", `${to} holds other receipts.`, "Give each log its own archive folder.");
  }
}

/**
 * Verifies a file log, and moves its closed segments to another folder. A signed note takes their place, so that the
 * rest still verifies. It is safe while hosts run, and to repeat after a crash: nothing goes before its copy is durable.
 */
export async function archiveSegments({ dir, to, keep = 0 }: ArchiveOptions): Promise<Archived> {
  if (!Number.isInteger(keep) || keep < 0) {
    throw new TenterhookError("usage", `${keep} is not a number of segments to keep.`, "Give a whole number from 0.");
  }
  const paths = logPaths(dir);
  if (existsSync(to) && existsSync(paths.segments) && realpathSync(to) === realpathSync(paths.segments)) {
    throw new TenterhookError("usage", `${to} is where the segments are now.`, "Name another folder.");
  }
  const { trust, signer } = await LogKeys.read(dir);
  const notes = numbersIn(namesIn(paths.segments), ARCHIVE_NOTE_SUFFIX);
  const reader = new FileReader(paths);
  try {
    const checkpoint = checkpointOf(reader, trust);
    const closed = reader.closed.filter(([first]) => first + SEGMENT_RECEIPTS < checkpoint.size);
    const going = closed.slice(0, Math.max(closed.length - keep, 0));
    if (going.length === 0) return { files: [], start: reader.start };

    const start = reader.start + going.length * SEGMENT_RECEIPTS;
    const summary = archivedPart(reader, trust);
    const addUpTo = async (end: number): Promise<void> => {
      for await (const lines of linesBetween(reader, summary.size, end))
        for (const line of lines) addLine(reader, summary, line);
    };
    await addUpTo(start);
    const archived = summary.copy();
    await addUpTo(checkpoint.size);
    confirm(reader, summary, checkpoint);

    const files = going.map(([, path]) => {
      const file = resolve(to, basename(path));
      copySegment(path, file);
      return file;
    });
    const noteOf = (size: number): string => join(paths.segments, numbered(size, ARCHIVE_NOTE_SUFFIX));
    writeFileDurably(noteOf(start), archived.sign("archive", signer));
    for (const [, path] of going) rmSync(path, { force: true });
    for (const size of notes) if (size !== start) rmSync(noteOf(size), { force: true });
    return { files, start };
  } finally {
    await reader.close();
  }
}
