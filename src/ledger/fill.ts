import { TenterhookError } from "../shared/errors.js";
import { extend } from "./chain.js";
import { signCheckpoint } from "./format/checkpoint.js";
import { SEGMENT_RECEIPTS } from "./format/summary.js";
import { LogKeys } from "./keys.js";
import { recoverLog } from "./open.js";
import { openStore } from "./open-store.js";
import type { LogLocation, ReceiptBody } from "./types.js";

/** Appends many real receipts, a segment at a time, for tests and benchmarks. Each one's tick is its `seq`. */
export async function fillLog(
  location: LogLocation,
  count: number,
  bodyAt: (seq: number) => ReceiptBody,
): Promise<void> {
  const keys = await LogKeys.read(location.dir);
  const store = await openStore(location);
  try {
    const { summary, checkpoint } = await recoverLog({ store, keys, warn: process.emitWarning });
    let base = checkpoint.note;
    for (const end = summary.size + count; summary.size < end; ) {
      const after = summary.copy();
      const time = new Date().toISOString();
      const lines = Array.from({ length: Math.min(SEGMENT_RECEIPTS, end - summary.size) }, () => {
        return extend(summary, { body: bodyAt(summary.size), tick: summary.size, time, host: "filler" }).line;
      });
      const { note } = signCheckpoint(summary.head(), keys.signer);
      if ((await store.commit({ base, after, lines, checkpoint: note })) !== "made") {
        throw new TenterhookError("operational", "Another writer has the log open.", "Close it before filling.");
      }
      base = note;
    }
    await store.putSnapshot(summary.sign("snapshot", keys.signer));
  } finally {
    await store.close();
  }
}
