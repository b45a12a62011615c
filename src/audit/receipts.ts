// Reads receipts without verifying them, so that a damaged log can still be looked into.
import { claimedSize, explainLine, type LogReader, parseReceipt, type Receipt } from "../ledger/index.js";
import { TenterhookError } from "../shared/errors.js";
import { checkCount } from "../shared/options.js";
import { compileFilter } from "./filter.js";
import type { Readers } from "./source.js";
import type { LoggedReceipt, ReceiptFilter } from "./types.js";

function damaged(problem: string): TenterhookError {
  return new TenterhookError("log-damaged", problem, "Run `tenterhook audit verify` to see the damage.");
}

/** Lines past the checkpoint were never acknowledged, so they are not receipts. */
function sizeOf(reader: LogReader): number {
  const size = claimedSize(reader.checkpoint);
  return size < 0 ? Number.POSITIVE_INFINITY : size;
}

async function* matching(
  readers: Readers,
  matches: (receipt: Receipt) => boolean,
  { fromSeq = 0, limit = Number.POSITIVE_INFINITY }: ReceiptFilter,
): AsyncGenerator<LoggedReceipt> {
  const reader = await readers.take();
  let unreadable: TenterhookError | undefined;
  try {
    const size = sizeOf(reader);
    let left = limit;
    for await (const { first, lines } of reader.lines(Math.max(fromSeq, reader.start))) {
      for (const [index, line] of lines.slice(0, Math.max(size - first, 0)).entries()) {
        if (left === 0) break;
        const receipt = parseReceipt(line);
        if (receipt === undefined) {
          unreadable ??= damaged(`The line of receipt ${first + index} ${explainLine(line)}, and was left out.`);
        } else if (matches(receipt)) {
          left--;
          yield { receipt, line: line.toString() };
          readers.requireOpen();
        }
      }
      if (left === 0) break;
    }
  } finally {
    await readers.giveBack(reader);
  }
  if (unreadable !== undefined) throw unreadable;
}

export function listReceipts(readers: Readers, filter: ReceiptFilter): AsyncIterable<LoggedReceipt> {
  return matching(readers, compileFilter(filter), filter);
}

export async function readReceipt(reader: LogReader, seq: number): Promise<LoggedReceipt> {
  checkCount(seq, "The receipt's number", 0);
  if (seq < reader.start) {
    throw new TenterhookError(
      "not-found",
      `Receipt ${seq} is archived.`,
      "Name the folder of the archive with --archive.",
    );
  }
  if (seq >= sizeOf(reader)) {
    const problem = `There is no receipt ${seq}: the log has ${sizeOf(reader)}, counted from 0.`;
    throw new TenterhookError("not-found", problem, "See `tenterhook audit list`.");
  }
  for await (const { lines } of reader.lines(seq)) {
    const [line] = lines;
    if (line === undefined) continue;
    const receipt = parseReceipt(line);
    if (receipt?.seq === seq) return { receipt, line: line.toString() };
    throw damaged(`The line of receipt ${seq} ${explainLine(line) ?? `holds receipt ${receipt?.seq}`}.`);
  }
  throw damaged(`Receipt ${seq} is missing.`);
}
