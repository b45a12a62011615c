import type { MerkleTree } from "../../ledger/index.js";
import { digestOf } from "../../trust/index.js";

/** A tree as plain data, which can cross to another thread. */
export type TreeState = Pick<MerkleTree, "size" | "frontier">;

export interface Hashes {
  /** The digests of the lines, one after another: one string crosses threads far faster than many. */
  readonly digests: string;
  /** The tree before the first of the lines. */
  readonly before: TreeState;
}

/** Digests each line, and appends it to the tree. */
export function hashBatch(tree: MerkleTree, lines: readonly Uint8Array[]): Hashes {
  const before = { size: tree.size, frontier: tree.frontier };
  for (const line of lines) tree.append(line);
  return { digests: lines.map(digestOf).join(""), before };
}
