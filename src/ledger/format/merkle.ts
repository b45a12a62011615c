// The Merkle tree of RFC 6962. Inside this file a hash is a Latin-1 string, because Node returns a short string
// several times faster than it allocates a buffer, and a long log needs two hashes for each receipt.
import { hash } from "node:crypto";

export const HASH_BYTES = 32;

const leafInput = Buffer.alloc(4096);
const nodeInput = Buffer.alloc(1 + 2 * HASH_BYTES, 1);

function hashLeaf(line: Uint8Array): string {
  const input = line.length < leafInput.length ? leafInput : Buffer.alloc(line.length + 1);
  input.set(line, 1);
  return hash("sha256", new Uint8Array(input.buffer, input.byteOffset, line.length + 1), "binary");
}

function hashNode(left: string, right: string): string {
  nodeInput.write(left + right, 1, "latin1");
  return hash("sha256", nodeInput, "binary");
}

const pack = (bytes: Uint8Array): string => Buffer.from(bytes).toString("latin1");
const unpack = (text: string): Buffer => Buffer.from(text, "latin1");

export function leafHash(line: Uint8Array): Uint8Array {
  return unpack(hashLeaf(line));
}

export function nodeHash(left: Uint8Array, right: Uint8Array): Uint8Array {
  return hash("sha256", Buffer.concat([Uint8Array.of(1), left, right]), "buffer");
}

export function sameBytes(left: Uint8Array | undefined, right: Uint8Array | undefined): boolean {
  return left === undefined || right === undefined ? left === right : Buffer.compare(left, right) === 0;
}

/** A tree that grows at its right edge and keeps only its frontier: one hash for each set bit of its size. */
export class MerkleTree {
  #size: number;
  readonly #frontier: string[];

  constructor(size = 0, frontier: readonly Uint8Array[] = []) {
    this.#size = size;
    this.#frontier = frontier.map(pack);
  }

  get size(): number {
    return this.#size;
  }

  /** The roots of the complete subtrees that make up the tree, from the left. */
  get frontier(): Uint8Array[] {
    return this.#frontier.map(unpack);
  }

  append(line: Uint8Array): void {
    this.#push(hashLeaf(line), 1);
  }

  /** Appends a complete subtree by its root. `leaves` is a power of two that divides the size so far. */
  appendSubtree(root: Uint8Array, leaves: number): void {
    this.#push(pack(root), leaves);
  }

  root(): Uint8Array {
    if (this.#size === 0) return hash("sha256", "", "buffer");
    return unpack(this.#frontier.reduceRight((right, left) => hashNode(left, right)));
  }

  #push(root: string, leaves: number): void {
    let merged = root;
    for (let count = this.#size / leaves; count % 2 === 1; count = (count - 1) / 2) {
      merged = hashNode(this.#frontier.pop() ?? "", merged);
    }
    this.#frontier.push(merged);
    this.#size += leaves;
  }
}
