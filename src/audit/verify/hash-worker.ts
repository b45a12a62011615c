// The entry point of the thread that hashes a long log while the main thread reads and checks it.
import { parentPort, workerData } from "node:worker_threads";
import { MerkleTree } from "../../ledger/index.js";
import { hashBatch, type TreeState } from "./hash-batch.js";

/** Lines end to end, and the length of each. */
export interface Packed {
  readonly bytes: Uint8Array;
  readonly lengths: Uint32Array;
}

const { size, frontier }: TreeState = workerData;
const tree = new MerkleTree(size, frontier);

parentPort?.on("message", ({ bytes, lengths }: Packed) => {
  const lines: Uint8Array[] = [];
  let start = 0;
  for (const length of lengths) {
    lines.push(bytes.subarray(start, start + length));
    start += length;
  }
  parentPort?.postMessage(hashBatch(tree, lines));
});
