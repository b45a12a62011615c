import {
  archivedPart,
  type Checkpoint,
  checkpointOf,
  type LogReader,
  openCheckpoint,
  snapshotOf,
} from "../../ledger/index.js";
import { TenterhookError } from "../../shared/errors.js";
import { toBase64, toUtf8 } from "../../shared/text.js";
import { formatLogKey, type LogTrust } from "../../trust/index.js";
import { logTrustOf, policyOf, restoreText } from "../source.js";
import type { AuditOptions, CheckpointFacts, Damage, Verification, VerifyOptions } from "../types.js";
import { damage, isDamage } from "./damage.js";
import { checkRoot, checkSaved, checkSnapshot } from "./heads.js";
import { Notes } from "./notes.js";
import { Support } from "./support.js";
import { Walk, type Watchers } from "./walk.js";

export function headOf({ origin, size, root, key }: Checkpoint): CheckpointFacts {
  return { origin, size, root: toBase64(root), log_key: formatLogKey(origin, key) };
}

/** A file that is no checkpoint at all is the caller's mistake, and says nothing about the log. */
function openSaved(saved: string | Uint8Array, trust: LogTrust): Checkpoint {
  try {
    return openCheckpoint(toUtf8(`${restoreText(saved, "the saved checkpoint")}\n`), trust, "The saved checkpoint");
  } catch (cause) {
    if (!isDamage(cause) || cause.details.fault !== "malformed") throw cause;
    throw new TenterhookError("usage", cause.problem, "Give a file saved from `tenterhook audit checkpoint`.", {
      cause,
    });
  }
}

/** The earlier of the two. An edited receipt is seldom borne out, and there the edit is the cause. */
function firstOf(inLog: Damage | undefined, unsupported: Damage | undefined): Damage | undefined {
  if (inLog === undefined || unsupported === undefined) return inLog ?? unsupported;
  if ((inLog.seq ?? 0) <= (unsupported.seq ?? 0)) return inLog;
  return { ...unsupported, problem: `${unsupported.problem} There is more damage: ${inLog.problem}` };
}

export async function verifyLog(
  reader: LogReader,
  source: AuditOptions,
  options: VerifyOptions & Watchers,
): Promise<Verification> {
  const [trust, policy] = [await logTrustOf(source), await policyOf(source)];
  let signed: [Checkpoint, Checkpoint | undefined, ReturnType<typeof archivedPart>];
  try {
    const saved = options.checkpoint === undefined ? undefined : openSaved(options.checkpoint, trust);
    signed = [checkpointOf(reader, trust), saved, archivedPart(reader, trust)];
  } catch (error) {
    if (!isDamage(error)) throw error;
    const found = damage(error.details.fault === "wrong-key" ? "wrong-key" : "checkpoint", undefined, error.problem);
    return { ok: false, damage: found, receipts: 0, stored: { manifests: 0, modules: 0, evidence: 0 }, notes: [] };
  }
  const [checkpoint, saved, archived] = signed;

  options.onResume?.(archived.quarantined.keys());
  const notes = new Notes();
  if (reader.start > 0) notes.add("archived", 0, reader.start);
  for (const { size } of await reader.setAside()) notes.add("set-aside", size);
  const evidence = new Map((await reader.blobs("evidence")).map((digest) => [digest, false]));
  const support = new Support(reader, policy, notes, archived, evidence);
  const walk = new Walk(reader, checkpoint, archived.tree(), support, notes);

  const snapshot = snapshotOf(reader, trust)?.tree();
  const inLog =
    (await walk.follow(archived.prev, saved?.size ?? -1, options)) ??
    checkRoot(walk, saved, snapshot) ??
    (await checkSaved(walk, trust, saved)) ??
    (await walk.beyond()) ??
    checkSnapshot(checkpoint, snapshot);
  const found = firstOf(inLog, walk.unsupported);
  return {
    ok: found === undefined,
    ...(found && { damage: found }),
    receipts: Math.max((found?.seq ?? walk.tree.size) - reader.start, 0),
    checkpoint: headOf(checkpoint),
    ...(saved && inLog === undefined && { extends: saved.size }),
    stored: support.stored,
    notes: notes.list(),
  };
}
