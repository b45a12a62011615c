/**
 * V8 reserves about 10 GiB of address space for each linear memory, whatever its size, and a process has 128 TiB.
 * So each live memory takes a slot in a table that all threads share. A slot holds its thread's id plus one.
 */
import { threadId } from "node:worker_threads";
import { TenterhookError } from "../shared/errors.js";

const MAX_LIVE_MEMORIES = 8192;

let table: Int32Array | undefined;

export function processSlots(): Int32Array {
  table ??= new Int32Array(new SharedArrayBuffer(MAX_LIVE_MEMORIES * Int32Array.BYTES_PER_ELEMENT));
  return table;
}

// A worker that is terminated cannot give its slots back.
process.on("worker", (worker) => {
  const owner = worker.threadId + 1;
  worker.once("exit", () => {
    table?.forEach((_, slot, slots) => void Atomics.compareExchange(slots, slot, owner, 0));
  });
});

let cursor = 0;

/** The slots of one guest. */
export class Lease {
  readonly #slots: Int32Array;
  readonly #held: number[] = [];

  constructor(slots: Int32Array) {
    this.#slots = slots;
  }

  /** Takes one more slot, or throws an operational error. */
  extend(): void {
    for (let tried = 0; tried < this.#slots.length; tried++) {
      cursor = (cursor + 1) % this.#slots.length;
      if (Atomics.compareExchange(this.#slots, cursor, 0, threadId + 1) !== 0) continue;
      this.#held.push(cursor);
      return;
    }
    throw new TenterhookError(
      "operational",
      `This process already has ${this.#slots.length} live guest memories, the most that it can hold.`,
      "Close hosts that are no longer used, or spread the modules over several processes.",
    );
  }

  release(): void {
    for (const slot of this.#held.splice(0)) Atomics.store(this.#slots, slot, 0);
  }
}
