// Checks what a register receipt claims about who signed, against the stored bundles and the auditor's policy.
import type { EmptyManifestBody, LogReader, Receipt, RegisterBody } from "../../ledger/index.js";
import { TenterhookError } from "../../shared/errors.js";
import { type ModuleEntry, type Policy, verifyStoredManifest, verifyStoredProvenance } from "../../trust/index.js";
import { requiredBlob, unsupported } from "../stored.js";
import type { AuditNote } from "../types.js";

export type Admission = Receipt & (RegisterBody | EmptyManifestBody);

export function sameSigners(left: readonly string[], right: readonly string[]): boolean {
  return left.length === right.length && left.every((signer, index) => signer === right[index]);
}

/** Gives what there is to note about a signature that holds. */
export async function examineSignature(
  reader: LogReader,
  policy: Policy | undefined,
  { manifest_digest, signature_digest, attestation_class, signers }: Admission,
): Promise<AuditNote["kind"] | undefined> {
  if (signature_digest === undefined) {
    if (attestation_class === "none" && signers.length === 0) return "unsigned-manifest";
    throw unsupported("It claims a signer, and names no signature.");
  }
  const signature = await requiredBlob(reader, "signature", signature_digest);
  if (policy === undefined) return "signatures-unchecked";
  const stranger = signers.find((signer) => !policy.signers.some(({ id }) => id === signer));
  if (stranger !== undefined) {
    const remedy = "If this signer was trusted at the time, keep it in trust.toml with `retired = true`.";
    throw new TenterhookError("log-damaged", `Its signer ${stranger} is not in trust.toml.`, remedy);
  }
  const manifest = await requiredBlob(reader, "manifest", manifest_digest);
  const found = await verifyStoredManifest(policy, manifest, signature, signers);
  if (found.attestationClass !== attestation_class || !sameSigners(found.signers, [...signers].sort())) {
    throw unsupported(
      `Its manifest is signed with the class ${found.attestationClass}, by ${found.signers.join(", ")}.`,
    );
  }
  return found.meetsPolicy ? undefined : "below-policy";
}

export async function examineProvenance(
  reader: LogReader,
  policy: Policy | undefined,
  entry: ModuleEntry,
  { provenance_digest }: RegisterBody,
): Promise<void> {
  if ((entry.provenance === undefined) !== (provenance_digest === undefined)) {
    throw unsupported("It and its manifest disagree on whether the module has provenance.");
  }
  if (provenance_digest === undefined) return;
  const bundle = await requiredBlob(reader, "provenance", provenance_digest);
  if (policy !== undefined)
    await verifyStoredProvenance(policy, await requiredBlob(reader, "module", entry.digest), bundle);
}
