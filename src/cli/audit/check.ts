// The commands whose exit status is a judgement: 0 if the thing holds, 1 if not.
import { mkdir, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import {
  type Audit,
  type CallEnding,
  TenterhookError,
  type Verification,
  type VerifyOptions,
  verifyProof,
} from "../../index.js";
import { readRequiredFile } from "../../shared/files.js";
import { counted, receiptDetail } from "../../shared/receipt-text.js";
import { printable } from "../../shared/terminal.js";
import { report } from "../output.js";
import { type AuditFlags, withAudit } from "./open.js";
import { withProgress } from "./progress.js";

const MAX_SAVED_BYTES = 4 * 1024 * 1024;

interface VerifyFlags extends AuditFlags {
  readonly checkpoint?: string;
}

async function verifying<T>(
  flags: VerifyFlags,
  work: (audit: Audit, options: VerifyOptions) => Promise<T>,
): Promise<T> {
  const checkpoint =
    flags.checkpoint === undefined ? undefined : await readRequiredFile(flags.checkpoint, MAX_SAVED_BYTES);
  return withAudit(flags, (audit) => withProgress((onProgress) => work(audit, { checkpoint, onProgress })));
}

function describe({ damage, receipts, checkpoint, extends: saved, stored, notes }: Verification): string[] {
  const noted = notes.map(({ message }) => `note: ${message}`);
  if (damage !== undefined) return noted;
  return [
    `The log verifies: ${counted(receipts, "receipt")}, ${counted(stored.manifests, "manifest")}, ` +
      `${counted(stored.modules, "module")} and ${counted(stored.evidence, "evidence file")}.`,
    `checkpoint: size ${checkpoint?.size}, root ${checkpoint?.root}`,
    `log key: ${checkpoint?.log_key}`,
    saved === undefined
      ? "To expose a later rollback or rewrite, keep `audit checkpoint` elsewhere and pass it as --checkpoint."
      : `It extends the saved checkpoint of size ${saved}.`,
    ...noted,
  ];
}

/** Damage is an error like any other: on standard error, with its remedy, and with status 1. */
function failOn({ damage }: Verification): void {
  if (damage === undefined) return;
  const what = damage.seq === undefined ? damage.kind : `${damage.kind} at receipt ${damage.seq}`;
  throw new TenterhookError(
    "log-damaged",
    `The log does not verify (${what}). ${printable(damage.problem)}`,
    damage.remedy,
  );
}

export async function verify(flags: VerifyFlags): Promise<void> {
  const verification = await verifying(flags, (audit, options) => audit.verify(options));
  const lines = describe(verification);
  if (flags.json || lines.length > 0) report(flags, verification, () => lines.join("\n"));
  failOn(verification);
}

export async function writeReport(flags: VerifyFlags & { readonly out: string }): Promise<void> {
  const { html, verification } = await verifying(flags, (audit, options) => audit.report(options));
  if (flags.out === "-") process.stdout.write(html);
  else {
    await mkdir(dirname(flags.out), { recursive: true });
    await writeFile(flags.out, html);
    report(flags, { file: flags.out, ...verification }, () =>
      [`Wrote ${flags.out}.`, ...describe(verification)].join("\n"),
    );
  }
  failOn(verification);
}

export async function checkProof(receiptFile: string, proofFile: string, flags: AuditFlags): Promise<void> {
  const proven = await verifyProof({
    receipt: await readRequiredFile(receiptFile, MAX_SAVED_BYTES),
    proof: await readRequiredFile(proofFile, MAX_SAVED_BYTES),
    logKey: flags.logKey,
    trustDir: flags.trustDir ?? flags.dir,
  });
  const { receipt, checkpoint } = proven;
  const about = "name" in receipt ? `${receipt.type} of ${receipt.name}` : receipt.type;
  report(flags, proven, () =>
    [
      `The proof holds: receipt ${receipt.seq} is in the log ${checkpoint.origin} at size ${checkpoint.size}.`,
      printable(`${about} at ${receipt.time}, ${receiptDetail(receipt)}`),
    ].join("\n"),
  );
}

function ending({ trap_class, cause, fuel }: CallEnding): string {
  return `${trap_class === undefined ? "returned" : `${trap_class} (${cause})`} after ${fuel.toLocaleString("en-US")} fuel`;
}

export async function replay(seq: number, flags: AuditFlags): Promise<void> {
  const result = await withAudit(flags, (audit) => audit.replay(seq));
  const { name, reproduced, message, recorded, rerun } = result;
  const lines = [
    `${reproduced ? "Reproduced" : "Not reproduced"}: the quarantine of ${name} at receipt ${seq}.`,
    message,
    `recorded  ${ending(recorded)}`,
    ...(rerun === undefined ? [] : [`rerun     ${ending(rerun)}`]),
    ...((rerun?.stack ?? recorded.stack)?.map((frame) => `  at ${frame}`) ?? []),
  ];
  report(flags, result, () => lines.map(printable).join("\n"));
  if (!reproduced) process.exitCode = 1;
}
