// Holds a chain that is whole against all that was signed for it: its checkpoint, a saved one, and the host's snapshot.
import { type Checkpoint, type MerkleTree, proveConsistency } from "../../ledger/index.js";
import type { LogTrust } from "../../trust/index.js";
import type { Damage } from "../types.js";
import { damage, isDamage } from "./damage.js";
import type { Walk } from "./walk.js";

function differ(left: Uint8Array, right: Uint8Array | undefined): boolean {
  return right === undefined || Buffer.compare(left, right) !== 0;
}

/** The receipts under the first complete subtree in which two trees of one size differ. */
function firstDifference(tree: MerkleTree, signed: MerkleTree): [start: number, end: number] {
  let start = 0;
  for (const [index, root] of tree.frontier.entries()) {
    const end = start + 2 ** ((tree.size - start).toString(2).length - 1);
    if (differ(root, signed.frontier[index])) return [start, end];
    start = end;
  }
  return [0, tree.size];
}

/** Only the last receipt can be changed without breaking a link. For any other, the chain was recomputed. */
export function checkRoot(
  walk: Walk,
  saved: Checkpoint | undefined,
  snapshot: MerkleTree | undefined,
): Damage | undefined {
  const { tree, checkpoint, earlierRoot } = walk;
  if (!differ(tree.root(), checkpoint.root)) return undefined;
  let [start, end] = snapshot?.size === tree.size ? firstDifference(tree, snapshot) : [0, tree.size];
  if (saved !== undefined && earlierRoot !== undefined) {
    if (differ(earlierRoot, saved.root)) end = Math.min(end, saved.size);
    else start = Math.max(start, saved.size);
  }
  if (end < tree.size || end === 0) {
    return damage("rewrite", undefined, `A receipt from ${start} to ${end - 1} was changed, and the chain recomputed.`);
  }
  const or = start < end - 1 ? `, or an earlier one from ${start} on was and the chain recomputed` : "";
  return damage("edit", end - 1, `Receipt ${end - 1} was changed${or}: the root is not the one that was signed.`);
}

async function extendsSaved(walk: Walk, trust: LogTrust, saved: Checkpoint): Promise<boolean> {
  if (walk.earlierRoot !== undefined) return !differ(walk.earlierRoot, saved.root);
  try {
    // It ends in the archived part, which the walk has not read.
    await proveConsistency(walk.reader, trust, saved);
    return true;
  } catch (error) {
    if (isDamage(error)) return false;
    throw error;
  }
}

export async function checkSaved(
  walk: Walk,
  trust: LogTrust,
  saved: Checkpoint | undefined,
): Promise<Damage | undefined> {
  const { size } = walk.checkpoint;
  if (saved === undefined) return undefined;
  if (saved.size > size) {
    return damage("truncation", size, `The log has ${size} receipts, but the saved checkpoint covers ${saved.size}.`);
  }
  if (await extendsSaved(walk, trust, saved)) return undefined;
  const problem = `The log does not extend the saved checkpoint: its first ${saved.size} receipts were rewritten and signed again.`;
  return damage("rewrite", undefined, problem);
}

/** A snapshot is signed after its checkpoint, so one that is ahead shows that an older log was put back. */
export function checkSnapshot({ size }: Checkpoint, snapshot: MerkleTree | undefined): Damage | undefined {
  if (snapshot === undefined || snapshot.size <= size) return undefined;
  return damage(
    "truncation",
    size,
    `The log has ${size} receipts, but a host's signed snapshot covers ${snapshot.size}.`,
  );
}
