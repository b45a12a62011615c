import { TenterhookError } from "../shared/errors.js";
import type { LogTrust } from "../trust/index.js";
import type { Checkpoint } from "./format/checkpoint.js";
import { leafHash, MerkleTree } from "./format/merkle.js";
import { consistencyPath, inclusionPath, type Subtree, verifyConsistency, verifyInclusion } from "./format/proofs.js";
import { SEGMENT_RECEIPTS } from "./format/summary.js";
import { formatTlogProof } from "./format/tlog-proof.js";
import { archivedPart, checkpointOf, damaged, linesBetween, snapshotOf } from "./replay.js";
import type { LogReader } from "./types.js";

/** Hashes subtrees from the signed roots of whole segments where it can, so that a proof reads two or three at most. */
class Subtrees {
  readonly #reader: LogReader;
  readonly #size: number;
  readonly #roots: readonly Uint8Array[];
  #held: { readonly first: number; readonly lines: readonly Buffer[] } | undefined;

  constructor(reader: LogReader, trust: LogTrust, size: number) {
    this.#reader = reader;
    this.#size = size;
    const [archived, snapshot] = [archivedPart(reader, trust).segments, snapshotOf(reader, trust)?.segments ?? []];
    this.#roots = snapshot.length > archived.length ? snapshot : archived;
  }

  /** Lines from one segment. */
  async lines({ start, end }: Subtree): Promise<readonly Buffer[]> {
    if (start < this.#reader.start) {
      const problem = `The proof needs receipt ${start}, and those before ${this.#reader.start} are archived.`;
      throw new TenterhookError("not-found", problem, "Name the folder of the archived segments.");
    }
    const first = start - (start % SEGMENT_RECEIPTS);
    if (this.#held?.first !== first) {
      const batches: (readonly Buffer[])[] = [];
      const last = Math.min(first + SEGMENT_RECEIPTS, this.#size);
      for await (const batch of linesBetween(this.#reader, first, last)) batches.push(batch);
      this.#held = { first, lines: batches.flat() };
    }
    return this.#held.lines.slice(start - first, end - first);
  }

  async hashes(path: readonly Subtree[]): Promise<Uint8Array[]> {
    const hashes: Uint8Array[] = [];
    for (const subtree of path) {
      const tree = new MerkleTree();
      for (let start = subtree.start; start < subtree.end; start += SEGMENT_RECEIPTS) {
        const end = Math.min(start + SEGMENT_RECEIPTS, subtree.end);
        const root = end - start === SEGMENT_RECEIPTS ? this.#roots[start / SEGMENT_RECEIPTS] : undefined;
        if (root !== undefined) tree.appendSubtree(root, SEGMENT_RECEIPTS);
        else for (const line of await this.lines({ start, end })) tree.append(line);
      }
      hashes.push(tree.root());
    }
    return hashes;
  }
}

interface ProvedReceipt {
  readonly line: Buffer;
  /** A C2SP tlog-proof. */
  readonly proof: string;
  readonly checkpoint: Checkpoint;
}

/** Proves one receipt under the reader's checkpoint. The proof is verified before it is returned. */
export async function proveInclusion(reader: LogReader, trust: LogTrust, seq: number): Promise<ProvedReceipt> {
  const checkpoint = checkpointOf(reader, trust);
  if (!Number.isInteger(seq) || seq < 0 || seq >= checkpoint.size) {
    const problem = `There is no receipt ${seq}: the log has ${checkpoint.size}, counted from 0.`;
    throw new TenterhookError("not-found", problem, "See `tenterhook audit list`.");
  }
  const subtrees = new Subtrees(reader, trust, checkpoint.size);
  const [line] = await subtrees.lines({ start: seq, end: seq + 1 });
  const hashes = await subtrees.hashes(inclusionPath(seq, checkpoint.size));
  if (line === undefined || !verifyInclusion(leafHash(line), seq, hashes, checkpoint)) {
    throw damaged(reader, "its receipts do not add up to the checkpoint's root");
  }
  return { line, proof: formatTlogProof(seq, hashes, checkpoint), checkpoint };
}

/** Proves that the reader's checkpoint extends an earlier one, or throws `log-damaged` because it does not. */
export async function proveConsistency(reader: LogReader, trust: LogTrust, earlier: Checkpoint): Promise<Uint8Array[]> {
  const checkpoint = checkpointOf(reader, trust);
  if (earlier.size === 0) return [];
  if (earlier.size > checkpoint.size) {
    throw damaged(reader, `it has ${checkpoint.size} receipts, but an earlier checkpoint covers ${earlier.size}`);
  }
  const subtrees = new Subtrees(reader, trust, checkpoint.size);
  const hashes = await subtrees.hashes(consistencyPath(earlier.size, checkpoint.size));
  if (verifyConsistency(earlier, checkpoint, hashes)) return hashes;
  throw damaged(reader, `it does not extend the earlier checkpoint of ${earlier.size} receipts`);
}
