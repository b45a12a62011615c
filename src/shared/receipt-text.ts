/** The fields of a receipt that its one-line summary draws on. */
interface Summarised {
  readonly type: string;
  readonly manifest_serial?: number;
  readonly attestation_class?: string;
  readonly trap_class?: string;
  readonly cause?: string;
  readonly fuel?: number;
  readonly code?: string;
  readonly by?: string;
  readonly reason?: string;
}

/** What a receipt says beyond its type and module, in a few words. It holds untrusted text. */
export function receiptDetail(receipt: Summarised): string {
  const { manifest_serial, attestation_class, trap_class, cause, fuel, code, by, reason } = receipt;
  if (trap_class !== undefined) return `${trap_class} (${cause}) after ${fuel?.toLocaleString("en-US")} fuel`;
  if (manifest_serial === undefined) return code === undefined ? `by ${by}: ${reason}` : `${code}: ${reason}`;
  return `manifest serial ${manifest_serial}, ${attestation_class === "none" ? "unsigned" : attestation_class}`;
}

/** A count with its noun, as in `1 receipt` and `2,048 receipts`. */
export function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}
