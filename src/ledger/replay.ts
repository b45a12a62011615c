// From stored lines to a summary that may be believed. Nothing that is read counts until it adds up to a signed root.
import { TenterhookError } from "../shared/errors.js";
import { digestOf, type LogTrust } from "../trust/index.js";
import { type Checkpoint, openCheckpoint } from "./format/checkpoint.js";
import { sameBytes } from "./format/merkle.js";
import type { TreeHead } from "./format/proofs.js";
import { explainLine, parseReceipt } from "./format/receipt.js";
import { Summary } from "./format/summary.js";
import type { LineBatch, LogReader, Receipt } from "./types.js";

const MAX_TAIL_BYTES = 64 * 1024 * 1024;
/** About what a line costs in memory besides its bytes, so that a file of bare newlines meets the limit too. */
const LINE_OVERHEAD = 100;
const RESTORE = "Run `tenterhook audit verify` to see the damage, and restore the log from a backup.";

export function damaged(reader: LogReader, problem: string, remedy: string = RESTORE): TenterhookError {
  return new TenterhookError("log-damaged", `The log at ${reader.location} is damaged: ${problem}.`, remedy);
}

export function checkpointOf(reader: LogReader, trust: LogTrust): Checkpoint {
  if (reader.checkpoint !== undefined) {
    return openCheckpoint(reader.checkpoint, trust, `The checkpoint of ${reader.location}`);
  }
  if (reader.exists) throw damaged(reader, "its checkpoint is missing");
  const remedy = "Check the folder or the database; a host starts the log when it first opens.";
  throw new TenterhookError("not-found", `There is no log at ${reader.location}.`, remedy);
}

/** The verified summary of the receipts before `reader.start`, which is empty if none is archived. */
export function archivedPart(reader: LogReader, trust: LogTrust): Summary {
  const summary = reader.archiveNote === undefined ? new Summary() : Summary.open("archive", reader.archiveNote, trust);
  if (summary.size === reader.start) return summary;
  throw damaged(reader, `it starts at receipt ${reader.start}, but its archive note covers ${summary.size}`);
}

/** The snapshot only saves time, so one that does not verify is as good as none. */
export function snapshotOf(reader: LogReader, trust: LogTrust): Summary | undefined {
  try {
    return reader.snapshot === undefined ? undefined : Summary.open("snapshot", reader.snapshot, trust);
  } catch (error) {
    if (error instanceof TenterhookError) return undefined;
    throw error;
  }
}

/** Exactly the lines from `from` up to `to`, unverified. Throws if one is missing. */
export async function* linesBetween(
  reader: LogReader,
  from: number,
  to: number,
  offset?: number,
): AsyncGenerator<readonly Buffer[]> {
  if (from >= to) return;
  let next = from;
  for await (const { first, lines, torn } of reader.lines(from, offset)) {
    if (first !== next || torn !== undefined) break;
    yield lines.slice(0, to - next);
    next += lines.length;
    if (next >= to) return;
  }
  throw missing(reader, next);
}

export function missing(reader: LogReader, seq: number): TenterhookError {
  return damaged(reader, `receipt ${seq} was signed for, but is missing or cut short`);
}

/** Adds a stored line to a summary, which must not be believed before `confirm`. */
export function addLine(reader: LogReader, summary: Summary, line: Buffer): Receipt {
  const receipt = parseReceipt(line);
  if (receipt?.seq !== summary.size) {
    const found = receipt === undefined ? explainLine(line) : `has seq ${receipt.seq}`;
    throw damaged(reader, `the line of receipt ${summary.size} ${found}`);
  }
  summary.add(line, receipt);
  return receipt;
}

export function confirm(reader: LogReader, summary: Summary, signed: TreeHead): void {
  if (summary.size === signed.size && sameBytes(summary.head().root, signed.root)) return;
  throw damaged(reader, `its receipts do not add up to the root that was signed for ${signed.size}`);
}

export interface Replayed {
  readonly summary: Summary;
  /** What is stored past the signed receipts. */
  readonly tail: readonly LineBatch[];
}

/**
 * Brings a copy of a trusted summary up to a signed head, and checks on the way that the summary's last receipt is
 * still in its place. `onLine` is called before the root is confirmed, so its caller must wait for the result.
 */
export async function replay(
  reader: LogReader,
  trusted: Summary,
  signed: TreeHead,
  onLine?: (line: Buffer, receipt: Receipt) => void,
): Promise<Replayed> {
  if (signed.size < trusted.size) {
    throw damaged(reader, `its checkpoint went back from ${trusted.size} receipts to ${signed.size}`);
  }
  const summary = trusted.copy();
  const tail: LineBatch[] = [];
  let tailBytes = 0;
  const overlaps = trusted.size > reader.start;
  let next = overlaps ? trusted.size - 1 : trusted.size;
  for await (const batch of reader.lines(next, overlaps ? trusted.lastOffset : 0)) {
    if (next < signed.size && (batch.first !== next || batch.torn !== undefined)) break;
    const covered = batch.lines.slice(0, signed.size - next);
    for (const line of covered) {
      if (next++ >= trusted.size) {
        const receipt = addLine(reader, summary, line);
        onLine?.(line, receipt);
      } else if (digestOf(line) !== trusted.prev) {
        throw damaged(reader, `receipt ${next - 1} has changed or moved since it was signed`);
      }
    }
    const lines = batch.lines.slice(covered.length);
    if (lines.length > 0 || batch.torn !== undefined)
      tail.push({ ...batch, first: batch.first + covered.length, lines });
    tailBytes += lines.reduce((sum, line) => sum + line.length + LINE_OVERHEAD, 0);
    if (tailBytes > MAX_TAIL_BYTES)
      throw damaged(reader, "a great deal follows the receipts that its checkpoint covers");
  }
  if (next < signed.size) throw missing(reader, next);
  confirm(reader, summary, signed);
  return { summary, tail };
}
