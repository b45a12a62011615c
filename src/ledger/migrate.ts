import { TenterhookError } from "../shared/errors.js";
import { digestOf, type LogTrust, readLogTrust } from "../trust/index.js";
import { logPaths } from "./file/paths.js";
import type { Checkpoint } from "./format/checkpoint.js";
import { Summary } from "./format/summary.js";
import { openLogReader, openStore } from "./open-store.js";
import { proveConsistency } from "./prove.js";
import { addLine, archivedPart, checkpointOf, confirm, damaged, linesBetween, replay, snapshotOf } from "./replay.js";
import { hasSpooled } from "./spool.js";
import { BLOB_KINDS, type Store } from "./store.js";
import type { LogReader } from "./types.js";

export interface MigrateOptions {
  readonly dir: string;
  readonly database: string;
  /** The store that gets the copy. The other is left as it is. */
  readonly to: "database" | "file";
  /** The folder of a file log's archived segments, when that log is the source. */
  readonly archive?: string | undefined;
}

interface Migrated {
  /** Receipts in the log. */
  readonly size: number;
  /** Receipts and blobs that the target did not have. */
  readonly copied: number;
  readonly blobs: number;
}

/**
 * Copies a log between the stores byte for byte, with its checkpoint and blobs, verifying it on the way. The target
 * must be empty or an earlier state of the same log, and gets all the receipts or none. No private key is needed.
 */
export async function migrateLog({ dir, database, to, archive }: MigrateOptions): Promise<Migrated> {
  const trust = await readLogTrust(dir);
  const spool = logPaths(dir).spool[to === "database" ? "file" : "database"];
  if (hasSpooled(spool)) {
    const problem = `${spool} holds quarantines that are not yet in the log, and would be left behind.`;
    throw new TenterhookError("operational", problem, "Open a host on the present store once, then migrate.");
  }
  const source = await openLogReader(to === "database" ? { dir, archive } : { dir, database });
  let store: Store | undefined;
  let target: LogReader | undefined;
  try {
    const checkpoint = checkpointOf(source, trust);
    if (source.start > 0) {
      const problem = `The receipts before ${source.start} are archived, and the database needs them all.`;
      throw new TenterhookError("usage", problem, "Name the folder of the archived segments.");
    }
    store = await openStore(to === "database" ? { dir, database } : { dir });
    await store.latest();
    target = await store.read();
    const after = await earlierState(source, target, trust);
    const blobs = await copyBlobs(source, target, store);
    const lines = verifiedLines(source, after, checkpoint);
    if ((await store.commit({ base: target.checkpoint, after, lines, checkpoint: checkpoint.note })) !== "made") {
      const problem = `The log at ${target.location} changed while it was being copied to.`;
      throw new TenterhookError("operational", problem, "Stop the hosts that write to it, and try again.");
    }
    if (source.snapshot !== undefined && snapshotOf(source, trust) !== undefined)
      await store.putSnapshot(source.snapshot);
    return { size: checkpoint.size, copied: checkpoint.size - after.size, blobs };
  } finally {
    await Promise.all([source.close(), target?.close(), store?.close()]);
  }
}

/** The summary of the target, which the source must extend. */
async function earlierState(source: LogReader, target: LogReader, trust: LogTrust): Promise<Summary> {
  if (!target.exists) return new Summary();
  try {
    const checkpoint = checkpointOf(target, trust);
    await proveConsistency(source, trust, checkpoint);
    const { summary, tail } = await replay(target, archivedPart(target, trust), checkpoint);
    if (tail.length > 0) throw damaged(target, "lines follow its checkpoint");
    return summary;
  } catch (cause) {
    if (!(cause instanceof TenterhookError) || cause.code !== "log-damaged") throw cause;
    const problem = `${target.location} already holds a log that is not an earlier state of the one at ${source.location}.`;
    throw new TenterhookError("already-exists", problem, "Migrate to an empty database or folder.", { cause });
  }
}

/** The lines that follow `after`. It throws at the end unless they add up to the checkpoint, which undoes the commit. */
async function* verifiedLines(
  source: LogReader,
  after: Summary,
  signed: Checkpoint,
): AsyncGenerator<readonly Buffer[]> {
  const summary = after.copy();
  for await (const lines of linesBetween(source, after.size, signed.size)) {
    for (const line of lines) addLine(source, summary, line);
    yield lines;
  }
  confirm(source, summary, signed);
}

async function copyBlobs(source: LogReader, target: LogReader, store: Store): Promise<number> {
  let copied = 0;
  for (const kind of BLOB_KINDS) {
    const present = new Set(await target.blobs(kind));
    for (const digest of await source.blobs(kind)) {
      const bytes = present.has(digest) ? undefined : await source.blob(kind, digest);
      if (bytes === undefined) continue;
      if (digestOf(bytes) !== digest) throw damaged(source, `the stored ${kind} ${digest} does not match its digest`);
      await store.putBlob(kind, digest, bytes);
      copied++;
    }
  }
  return copied;
}
