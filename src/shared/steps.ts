import { setImmediate as nextTurn } from "node:timers/promises";

/** A few milliseconds of hashing. */
const STEP_BYTES = 1024 * 1024;

/** Hands over the bytes a part at a time, and gives the event loop a turn between parts. */
export async function inSteps(bytes: Uint8Array, take: (part: Uint8Array) => void): Promise<void> {
  for (let offset = 0; offset < bytes.length; offset += STEP_BYTES) {
    if (offset > 0) await nextTurn();
    take(bytes.subarray(offset, offset + STEP_BYTES));
  }
}
