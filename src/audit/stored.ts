// The files that receipts name by digest. Each function throws if the file does not bear the receipt out.
import type { BlobKind, LogReader, QuarantineBody, RegisterBody } from "../ledger/index.js";
import { TenterhookError } from "../shared/errors.js";
import { quote } from "../shared/text.js";
import { digestOf, type Manifest, type ModuleEntry, parseManifest } from "../trust/index.js";

export const FALSE_OR_LOST =
  "Restore the stored files from a backup. If they are as the host left them, the receipt is false.";

export function unsupported(problem: string): TenterhookError {
  return new TenterhookError("log-damaged", problem, FALSE_OR_LOST);
}

export async function optionalBlob(reader: LogReader, kind: BlobKind, digest: string): Promise<Uint8Array | undefined> {
  const bytes = await reader.blob(kind, digest);
  if (bytes === undefined || digestOf(bytes) === digest) return bytes;
  throw unsupported(`The stored ${kind} ${digest} was altered.`);
}

export async function requiredBlob(reader: LogReader, kind: BlobKind, digest: string): Promise<Uint8Array> {
  const bytes = await optionalBlob(reader, kind, digest);
  if (bytes === undefined) throw unsupported(`The stored ${kind} ${digest} is missing.`);
  return bytes;
}

export async function storedManifest(reader: LogReader, digest: string): Promise<Manifest> {
  return parseManifest(await requiredBlob(reader, "manifest", digest), "the stored manifest");
}

/** The manifest's entry for a receipt's module, which must have the receipt's role and digest. */
export function entryOf(
  { modules }: Manifest,
  { type, name, module_digest }: RegisterBody | QuarantineBody,
): ModuleEntry {
  const entry = modules.find((candidate) => candidate.name === name);
  if (entry === undefined) throw unsupported(`Its manifest has no module ${quote(name)}.`);
  if (!type.toLowerCase().startsWith(entry.role))
    throw unsupported(`Its manifest gives ${quote(name)} the role ${entry.role}.`);
  if (entry.digest !== module_digest) throw unsupported(`Its manifest pins ${quote(name)} to ${entry.digest}.`);
  return entry;
}
