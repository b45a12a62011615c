// Opening a log for writing: what is checked, what is mended and what is refused.
import { TenterhookError } from "../shared/errors.js";
import type { LogTrust } from "../trust/index.js";
import { joinLines } from "./file/lines.js";
import { type Checkpoint, signCheckpoint } from "./format/checkpoint.js";
import { sameBytes } from "./format/merkle.js";
import type { TreeHead } from "./format/proofs.js";
import { isQuarantine, parseReceipt } from "./format/receipt.js";
import { Summary } from "./format/summary.js";
import type { LogKeys } from "./keys.js";
import { archivedPart, checkpointOf, damaged, missing, type Replayed, replay, snapshotOf } from "./replay.js";
import type { Store } from "./store.js";
import type { LogReader } from "./types.js";

/** A log of up to this many receipts is read whole, even if it has a snapshot. */
const READ_WHOLE = 4096;

export interface Writer {
  readonly store: Store;
  readonly keys: LogKeys;
  readonly warn: (message: string) => void;
}

export interface Recovered {
  readonly summary: Summary;
  readonly checkpoint: Checkpoint;
  /** How many receipts the stored snapshot covers, if it is of use. */
  readonly snapshotSize: number;
}

/** Checks the log, and starts one if there is none. `undefined` means that the log changed: read it and call again. */
export async function recover(writer: Writer, reader: LogReader): Promise<Recovered | undefined> {
  const { store, keys } = writer;
  const snapshot = snapshotOf(reader, keys.trust);
  if (reader.checkpoint === undefined) {
    if (reader.unfinished) return undefined;
    await refuseRemains(reader, snapshot);
    await signAgain(writer, reader, new Summary());
    return undefined;
  }
  const checkpoint = checkpointOf(reader, keys.trust);
  if (reader.missing !== undefined) throw missing(reader, reader.missing);
  const archived = archivedPart(reader, keys.trust);
  if (archived.size > 0) {
    const note = archived.sign("archive", keys.signer);
    if (!sameBytes(note, reader.archiveNote)) store.putArchiveNote?.(archived.size, note);
  }

  // A snapshot is written after its checkpoint, so one that is ahead shows that an older checkpoint was put back.
  const ahead = snapshot !== undefined && snapshot.size > checkpoint.size;
  if (ahead && reader.unfinished) return undefined;
  const signed = ahead ? snapshot.head() : checkpoint;
  const replayed = await replayFrom(reader, keys.trust, signed, snapshot).catch((error: unknown) => {
    if (!ahead || !isDamage(error)) throw error;
    throw wentBack(reader, signed.size, checkpoint.size);
  });
  const { summary, tail, snapshotSize } = replayed;
  if (ahead || tail.length > 0) {
    await (tail.length > 0 ? setTailAside(writer, reader, replayed) : signAgain(writer, reader, summary));
    if (ahead) writer.warn(`The checkpoint of ${reader.location} was out of date, and was renewed from the snapshot.`);
    return undefined;
  }
  // After a rotation, this is what lets the earlier key be retired.
  const rotated = !sameBytes(checkpoint.key, keys.signer.key) && !reader.unfinished;
  if (rotated && (await signAgain(writer, reader, summary)))
    await store.putSnapshot(summary.sign("snapshot", keys.signer));
  return { summary, checkpoint, snapshotSize };
}

function isDamage(error: unknown): boolean {
  return error instanceof TenterhookError && error.code === "log-damaged";
}

function wentBack(reader: LogReader, was: number, is: number): TenterhookError {
  const remedy = "Restore the newer log. If going back was meant, delete the log's snapshot.";
  return damaged(reader, `it had ${was} receipts when its snapshot was signed, and now has ${is}`, remedy);
}

async function replayFrom(
  reader: LogReader,
  trust: LogTrust,
  signed: TreeHead,
  snapshot: Summary | undefined,
): Promise<Replayed & { snapshotSize: number }> {
  let snapshotSize = snapshot?.size ?? 0;
  if (snapshot !== undefined && signed.size > READ_WHOLE && snapshot.size >= reader.start) {
    try {
      return { ...(await replay(reader, snapshot, signed)), snapshotSize };
    } catch (error) {
      // The snapshot may be of an earlier life of this log. Reading all of it tells which of the two is at fault.
      if (!isDamage(error)) throw error;
      snapshotSize = 0;
    }
  }
  return { ...(await replay(reader, archivedPart(reader, trust), signed)), snapshotSize };
}

/** A log gets its checkpoint before its first receipt, so no crash leaves receipts without one. */
async function refuseRemains(reader: LogReader, snapshot: Summary | undefined): Promise<void> {
  const refusal = damaged(reader, "its checkpoint is missing", "Restore the checkpoint from a backup.");
  if (reader.start > 0) throw refusal;
  for await (const _ of reader.lines()) throw refusal;
  if (snapshot !== undefined && snapshot.size > 0) throw wentBack(reader, snapshot.size, 0);
}

async function signAgain({ store, keys }: Writer, reader: LogReader, summary: Summary): Promise<boolean> {
  const checkpoint = signCheckpoint(summary.head(), keys.signer).note;
  return (await store.commit({ base: reader.checkpoint, after: summary, lines: [], checkpoint })) !== "overtaken";
}

/**
 * Anyone who can write the file could have put the tail there, so it is never signed, only moved out of the way.
 * But if it holds a quarantine, an older checkpoint may have been put back to lift it, and a person must decide.
 */
export async function setTailAside(writer: Writer, reader: LogReader, { summary, tail }: Replayed): Promise<void> {
  const lines = tail.flatMap((batch) => batch.lines);
  const torn = tail.at(-1)?.torn;
  const quarantines = lines.map(parseReceipt).some((receipt) => receipt !== undefined && isQuarantine(receipt));
  if (quarantines || writer.store.putAside === undefined || tail.some(({ source }) => source !== reader.location)) {
    const problem = `its checkpoint covers ${summary.size} receipts, but more follow${quarantines ? ", with a quarantine" : ""}`;
    throw damaged(reader, problem, "Restore the checkpoint that covers them or, if they are forged, remove them.");
  }
  const bytes = Buffer.concat([joinLines(lines), torn ?? new Uint8Array()]);
  const file = writer.store.putAside(summary.size, bytes);
  if (!(await signAgain(writer, reader, summary))) return;
  const what = lines.length === 0 ? "A torn last line" : `${lines.length} unsigned line${lines.length > 1 ? "s" : ""}`;
  writer.warn(`${what} of ${reader.location} (${bytes.length} bytes past the checkpoint): set aside in ${file}.`);
}
