import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { leafHash, MerkleTree } from "#dist/ledger/format/merkle.js";
import { consistencyPath, inclusionPath, verifyConsistency, verifyInclusion } from "#dist/ledger/format/proofs.js";

const LARGEST = 18;
const leaves = Array.from({ length: LARGEST }, (_, index) => Buffer.alloc(index === 3 ? 5000 : index, index));
const sha256 = (...parts) => createHash("sha256").update(Buffer.concat(parts)).digest();

/** The recursive definition in RFC 6962. */
function hashOf({ start, end }) {
  if (end === start) return sha256();
  if (end === start + 1) return sha256(Buffer.of(0), leaves[start]);
  const middle = start + 2 ** Math.ceil(Math.log2(end - start) - 1);
  return sha256(Buffer.of(1), hashOf({ start, end: middle }), hashOf({ start: middle, end }));
}

const heads = Array.from({ length: LARGEST + 1 }, (_, size) => ({ size, root: hashOf({ start: 0, end: size }) }));
const flipped = (hash) => Buffer.from(hash).fill(hash[31] ^ 1, 31);
const corruptions = (proof) => [
  ...proof.map((hash, at) => proof.with(at, flipped(hash))),
  ...proof.map((_, at) => proof.toSpliced(at, 1)),
  [...proof, sha256()],
];

test("a growing tree has the root that the RFC defines, also when it resumes from its frontier", () => {
  let tree = new MerkleTree();
  for (const { size, root } of heads) {
    expect(tree.root()).toEqual(root);
    tree = new MerkleTree(tree.size, tree.frontier);
    if (size < LARGEST) tree.append(leaves[size]);
  }
});

test("every leaf of every small tree is proved, and no corrupt proof passes", () => {
  for (const head of heads) {
    for (let index = 0; index < head.size; index++) {
      const [leaf, proof] = [leafHash(leaves[index]), inclusionPath(index, head.size).map(hashOf)];
      expect(verifyInclusion(leaf, index, proof, head)).toBe(true);
      expect([
        ...corruptions(proof).map((corrupt) => verifyInclusion(leaf, index, corrupt, head)),
        ...[index - 1, index + 1, index + 0.5, Number.NaN].map((other) => verifyInclusion(leaf, other, proof, head)),
        verifyInclusion(flipped(leaf), index, proof, head),
        verifyInclusion(leaf, index, proof, { ...head, root: flipped(head.root) }),
      ]).not.toContain(true);
    }
  }
});

test("every small tree is proved to extend every earlier one, and no corrupt proof passes", () => {
  for (const later of heads) {
    for (const earlier of heads.slice(1, later.size + 1)) {
      const proof = consistencyPath(earlier.size, later.size).map(hashOf);
      expect(verifyConsistency(earlier, later, proof)).toBe(true);
      expect([
        ...corruptions(proof).map((corrupt) => verifyConsistency(earlier, later, corrupt)),
        verifyConsistency({ ...earlier, root: flipped(earlier.root) }, later, proof),
        verifyConsistency(earlier, { ...later, root: flipped(later.root) }, proof),
        verifyConsistency({ ...earlier, size: later.size + 1 }, later, proof),
      ]).not.toContain(true);
    }
  }
});

test("sizes beyond 32 bits are exact", () => {
  expect(inclusionPath(2 ** 40, 2 ** 40 + 1)).toEqual([{ start: 0, end: 2 ** 40 }]);
  expect(consistencyPath(2 ** 40, 2 ** 40 + 1)).toEqual([{ start: 2 ** 40, end: 2 ** 40 + 1 }]);
});
