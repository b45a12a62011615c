// Tells what happened at the first line that does not follow from those before it. It may read on to find out.
import { type Checkpoint, explainLine, type LogReader, type MerkleTree, parseReceipt } from "../../ledger/index.js";
import { digestOf } from "../../trust/index.js";
import type { Damage } from "../types.js";
import { damage } from "./damage.js";

/** A place in the log, with all before it in order. */
interface Position {
  readonly reader: LogReader;
  readonly checkpoint: Checkpoint;
  /** Over the lines before this place. */
  readonly tree: MerkleTree;
  /** The digest of the line before. */
  readonly prev: string;
}

async function findLine(reader: LogReader, from: number, test: (line: Buffer) => boolean): Promise<Buffer | undefined> {
  for await (const { lines } of reader.lines(from)) {
    const found = lines.find(test);
    if (found !== undefined) return found;
  }
  return undefined;
}

export function missing(seq: number, resumesAt: number): Damage {
  const which = resumesAt - seq === 1 ? `Receipt ${seq} is` : `Receipts ${seq} to ${resumesAt - 1} are`;
  return damage("gap", seq, `${which} missing.`);
}

async function outOfPlace({ reader, tree }: Position, found: number): Promise<Damage> {
  const seq = tree.size;
  if (found < seq) return damage("reordering", seq, `Receipt ${found} appears again where receipt ${seq} belongs.`);
  const mark = Buffer.from(`"seq":${seq},`);
  const later = await findLine(reader, seq, (line) => line.includes(mark) && parseReceipt(line)?.seq === seq);
  if (later === undefined) return missing(seq, found);
  return damage("reordering", seq, `Receipt ${seq} is out of order: receipt ${found} stands in its place.`);
}

/** Either the line before was changed, or this line's `prev` was. What comes after vouches for one of the two. */
async function brokenLink({ reader, checkpoint, tree, prev }: Position, line: Buffer, stated: string): Promise<Damage> {
  const seq = tree.size;
  const mended = Buffer.from(line.toString().replace(`"prev":"${stated}"`, `"prev":"${prev}"`));
  const next = await findLine(reader, seq + 1, () => true);
  tree.append(mended);
  const vouched =
    seq + 1 === checkpoint.size
      ? Buffer.compare(tree.root(), checkpoint.root) === 0
      : next !== undefined && parseReceipt(next)?.prev === digestOf(mended);
  if (vouched || seq === reader.start) return damage("edit", seq, `The "prev" of receipt ${seq} was changed.`);
  return damage("edit", seq - 1, `Receipt ${seq - 1} was changed: its digest is not the "prev" of receipt ${seq}.`);
}

export async function diagnose(position: Position, line: Buffer): Promise<Damage> {
  const seq = position.tree.size;
  const receipt = parseReceipt(line);
  if (receipt === undefined) return damage("edit", seq, `The line of receipt ${seq} ${explainLine(line)}.`);
  if (receipt.seq === seq) return brokenLink(position, line, receipt.prev);
  if (receipt.prev !== position.prev) return outOfPlace(position, receipt.seq);
  return damage("edit", seq, `The "seq" of receipt ${seq} was changed to ${receipt.seq}.`);
}

/** Bytes with no newline after them, where the checkpoint covers a receipt. */
export function diagnoseTorn(seq: number, torn: Buffer): Damage {
  if (parseReceipt(torn.subarray(0, -1)) !== undefined) {
    return damage("edit", seq, `The newline after receipt ${seq} was changed.`);
  }
  const where = parseReceipt(torn) === undefined ? "in the middle of" : "just before the newline of";
  return damage("truncation", seq, `The log is cut off ${where} receipt ${seq}.`);
}
