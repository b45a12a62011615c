// Each function loads its work when it is first called, so that an application that only dispatches pays nothing.
import { checkChoice, checkCount, checkOptions, checkText } from "../shared/options.js";
import type {
  ArchiveOptions,
  ArchiveResult,
  Audit,
  AuditOptions,
  MigrateOptions,
  MigrateResult,
  ProofOptions,
  ProvenReceipt,
} from "./types.js";

export type * from "./types.js";

/** Opens a log for reading, checking and replaying. */
export async function openAudit(options: AuditOptions): Promise<Audit> {
  checkOptions(options, ["dir", "database", "archive", "trustDir", "logKey"], "openAudit");
  checkText(options?.dir, "dir");
  return (await import("./audit.js")).auditOf(options);
}

/** Checks that a receipt is in a log, with no access to that log. Rejects with `proof-invalid` if it is not shown. */
export async function verifyProof(options: ProofOptions): Promise<ProvenReceipt> {
  checkOptions(options, ["receipt", "proof", "logKey", "trustDir"], "verifyProof");
  return (await import("./proof.js")).checkProof(options);
}

/** Moves the closed segments of a file log elsewhere, and leaves a signed note by which the rest still verifies. */
export async function archiveLog(options: ArchiveOptions): Promise<ArchiveResult> {
  checkOptions(options, ["dir", "to", "keep"], "archiveLog");
  checkText(options.to, "to");
  checkCount(options.keep, "keep", 0);
  return (await import("../ledger/index.js")).archiveSegments(options);
}

/** Copies a log from its folder into PostgreSQL or back, byte for byte. The source stays as it is. */
export async function migrateLog(options: MigrateOptions): Promise<MigrateResult> {
  checkOptions(options, ["dir", "database", "to", "archive"], "migrateLog");
  checkText(options.database, "database");
  checkChoice(options.to ?? null, "to", ["database", "file"]);
  const { size, copied, blobs } = await (await import("../ledger/index.js")).migrateLog(options);
  return { size, copied, files: blobs };
}
