// From stored lines to a summary that may be believed. Nothing that is read counts until it adds up to a signed root.
import { TenterhookError } from "../shared/errors.js";
import type { LogTrust } from "../trust/index.js";
import { type Checkpoint, openCheckpoint } from "./format/checkpoint.js";
import { sameBytes } from "./format/merkle.js";
import type { TreeHead } from "./format/proofs.js";
import { explainLine, parseReceipt } from "./format/receipt.js";
import { Summary } from "./format/summary.js";
import type { LogReader, Receipt } from "./types.js";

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
  throw damaged(reader, `receipt ${next} is missing, of the ${to} that were signed`);
}

/** Adds a stored line to a summary, which then waits for `confirm`. */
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
