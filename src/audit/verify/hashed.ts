// Hashing is half the work of verifying, so a long log is hashed on a second thread, a few batches ahead. That thread
// is sent the very bytes that are checked here, and never reads the log itself.
import { on } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { type LineBatch, MerkleTree, SEGMENT_RECEIPTS } from "../../ledger/index.js";
import { type Hashes, hashBatch, type TreeState } from "./hash-batch.js";
import type { Packed } from "./hash-worker.js";

const BATCHES_AHEAD = 8;

type Batches = AsyncIterable<LineBatch>;
type HashedBatch = LineBatch & Hashes;

async function* onThisThread(batches: Batches, { size, frontier }: TreeState): AsyncGenerator<HashedBatch> {
  const tree = new MerkleTree(size, frontier);
  for await (const batch of batches) yield { ...batch, ...hashBatch(tree, batch.lines) };
}

function send(worker: Worker, lines: readonly Buffer[]): void {
  const lengths = new Uint32Array(lines.map((line) => line.length));
  const bytes = Buffer.allocUnsafeSlow(lengths.reduce((sum, length) => sum + length, 0));
  let start = 0;
  for (const line of lines) {
    bytes.set(line, start);
    start += line.length;
  }
  worker.postMessage({ bytes, lengths } satisfies Packed, [bytes.buffer]);
}

async function* onAnotherThread(batches: Batches, { size, frontier }: TreeState): AsyncGenerator<HashedBatch> {
  const worker = new Worker(new URL("./hash-worker.js", import.meta.url), {
    workerData: { size, frontier },
    execArgv: [],
    // All that it allocates dies young, and a small nursery keeps the process small.
    resourceLimits: { maxYoungGenerationSizeMb: 6 },
  });
  const answers = on(worker, "message");
  const sent: LineBatch[] = [];
  async function* receive(count: number): AsyncGenerator<HashedBatch> {
    for (const batch of sent.splice(0, count)) {
      const [hashes]: [Hashes] = (await answers.next()).value;
      yield { ...batch, ...hashes };
    }
  }
  try {
    for await (const batch of batches) {
      send(worker, batch.lines);
      if (sent.push(batch) > BATCHES_AHEAD) yield* receive(1);
    }
    yield* receive(sent.length);
  } finally {
    await worker.terminate();
  }
}

/** Each batch with its hashes, going on from a tree. `count` is about how many lines there are. */
export function hashed(batches: Batches, from: TreeState, count: number): AsyncGenerator<HashedBatch> {
  return (count > SEGMENT_RECEIPTS && availableParallelism() > 1 ? onAnotherThread : onThisThread)(batches, from);
}

/** The tree that ends with the first `count` lines of a batch. */
export function treeWithin({ before, lines }: HashedBatch, count: number): MerkleTree {
  const tree = new MerkleTree(before.size, before.frontier);
  for (const line of lines.slice(0, count)) tree.append(line);
  return tree;
}
