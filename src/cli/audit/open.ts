import { type Audit, openAudit } from "../../index.js";
import type { LogOptions } from "../options.js";

export interface AuditFlags extends LogOptions {
  readonly archive?: string;
  readonly logKey?: readonly string[];
  readonly trustDir?: string;
}

export async function withAudit<T>(flags: AuditFlags, work: (audit: Audit) => Promise<T>): Promise<T> {
  const { dir, database, archive, logKey, trustDir } = flags;
  const audit = await openAudit({ dir, database, archive, logKey, trustDir });
  try {
    return await work(audit);
  } finally {
    await audit.close();
  }
}
