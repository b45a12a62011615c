// A proof is the hashes of a list of subtrees, and the sizes alone decide which. Proving hashes those subtrees;
// verifying folds the hashes back together along the same list.
import { HASH_BYTES, nodeHash, sameBytes } from "./merkle.js";

/** The leaves from `start` up to, but not including, `end`. */
export interface Subtree {
  readonly start: number;
  readonly end: number;
}

export interface TreeHead {
  readonly size: number;
  readonly root: Uint8Array;
}

/** Walks from the root towards a leaf until `arrived`, and gives the siblings passed, lowest first. */
function descend(leaf: number, size: number, arrived: (node: Subtree) => boolean): [Subtree, Subtree[]] {
  const siblings: Subtree[] = [];
  let node: Subtree = { start: 0, end: size };
  while (!arrived(node)) {
    let width = 1;
    while (width * 2 < node.end - node.start) width *= 2;
    const left = { start: node.start, end: node.start + width };
    const right = { start: left.end, end: node.end };
    siblings.unshift(leaf < left.end ? right : left);
    node = leaf < left.end ? left : right;
  }
  return [node, siblings];
}

/** The subtrees whose hashes prove leaf `index` in a tree of `size`, which must be larger. */
export function inclusionPath(index: number, size: number): Subtree[] {
  return descend(index, size, ({ start, end }) => end - start === 1)[1];
}

/** The subtrees whose hashes prove that a tree of `size` extends one of `earlier`, where 0 < `earlier` ≤ `size`. */
export function consistencyPath(earlier: number, size: number): Subtree[] {
  const [node, siblings] = descend(earlier - 1, size, ({ end }) => end === earlier);
  // A node that starts at 0 is the whole earlier tree, whose root the verifier has.
  return node.start === 0 ? siblings : [node, ...siblings];
}

function within(low: number, value: number, size: number): boolean {
  return Number.isSafeInteger(value) && Number.isSafeInteger(size) && low <= value && value <= size;
}

const isHash = (bytes: Uint8Array): boolean => bytes.length === HASH_BYTES;

export function verifyInclusion(
  leaf: Uint8Array,
  index: number,
  proof: readonly Uint8Array[],
  head: TreeHead,
): boolean {
  if (!within(0, index, head.size - 1) || !isHash(leaf) || !proof.every(isHash)) return false;
  const onLeft = inclusionPath(index, head.size).map(({ start }) => start < index);
  if (proof.length !== onLeft.length) return false;
  const root = proof.reduce((node, other, at) => (onLeft[at] ? nodeHash(other, node) : nodeHash(node, other)), leaf);
  return sameBytes(root, head.root);
}

/** Every tree extends the empty one, so there is no proof from size 0, and none is accepted. */
export function verifyConsistency(earlier: TreeHead, later: TreeHead, proof: readonly Uint8Array[]): boolean {
  if (!within(1, earlier.size, later.size) || !proof.every(isHash)) return false;
  const path = consistencyPath(earlier.size, later.size);
  if (proof.length !== path.length) return false;
  let [before, after] = [earlier.root, earlier.root];
  for (const [at, other] of proof.entries()) {
    const end = path[at]?.end ?? 0;
    if (end === earlier.size) [before, after] = [other, other];
    else if (end < earlier.size) [before, after] = [nodeHash(other, before), nodeHash(other, after)];
    else after = nodeHash(after, other);
  }
  return sameBytes(before, earlier.root) && sameBytes(after, later.root);
}
