import { counted } from "../../shared/receipt-text.js";
import type { AuditNote } from "../types.js";

const MESSAGES: Readonly<Record<AuditNote["kind"], (count: number, seq: number) => string>> = {
  archived: (count) =>
    `The first ${counted(count, "receipt")} are archived and were not read; a signed note stands in for them.`,
  "evidence-deleted": (count, seq) =>
    `The evidence of ${counted(count, "quarantine")} was deleted and cannot be replayed, first at receipt ${seq}.`,
  "unsigned-manifest": (count, seq) =>
    `${counted(count, "receipt")} admitted an unsigned manifest, first receipt ${seq}.`,
  "below-policy": (count, seq) =>
    `The signatures behind ${counted(count, "receipt")} would not meet today's threshold or min_class, first at receipt ${seq}.`,
  "signatures-unchecked": (count) =>
    `With no trust.toml, the signatures behind ${counted(count, "receipt")} were not checked.`,
  unfinished: (_count, seq) =>
    `An append at receipt ${seq} is under way or was cut short; the next writer completes it.`,
  "torn-line": () =>
    "A torn line follows the last receipt. It was never acknowledged, and the next host sets it aside.",
  "set-aside": (count, seq) => `A host set aside ${counted(count, "run")} of unsigned bytes, first at receipt ${seq}.`,
};

/** Counts notes by kind, so that a log of any length has only a few. */
export class Notes {
  private readonly kinds = new Map<AuditNote["kind"], { readonly seq: number; count: number }>();

  add(kind: AuditNote["kind"], seq: number, count = 1): void {
    const earlier = this.kinds.get(kind);
    if (earlier === undefined) this.kinds.set(kind, { seq, count });
    else earlier.count += count;
  }

  list(): AuditNote[] {
    return [...this.kinds].map(([kind, { seq, count }]) => ({ kind, seq, count, message: MESSAGES[kind](count, seq) }));
  }
}
