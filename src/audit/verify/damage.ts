import { TenterhookError } from "../../shared/errors.js";
import { FALSE_OR_LOST } from "../stored.js";
import type { Damage, DamageKind } from "../types.js";

const RESTORE = "Restore the log from a backup, and find out who could write to it.";

const REMEDIES: Readonly<Record<DamageKind, string>> = {
  edit: RESTORE,
  gap: "Restore the missing receipts from a backup; if they were archived, check the folder of the archive.",
  reordering: RESTORE,
  truncation: "Restore the end of the log from a backup; if this is a copy, check that it is whole and recent.",
  uncovered: "Believe none of these lines. If this is a copy made while a host was writing, make it again.",
  "wrong-key": "Check that the key is this log's; after a rotation, give the earlier key as well.",
  checkpoint: "Restore the checkpoint from a backup.",
  rewrite: "Keep the log and the checkpoint as they are, and compare the log with an earlier copy.",
  unsupported: FALSE_OR_LOST,
};

export function damage(kind: DamageKind, seq: number | undefined, problem: string, remedy = REMEDIES[kind]): Damage {
  return { kind, ...(seq === undefined ? {} : { seq }), problem, remedy };
}

export function isDamage(error: unknown): error is TenterhookError {
  return error instanceof TenterhookError && error.code === "log-damaged";
}
