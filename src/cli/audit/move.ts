import { archiveLog, migrateLog, TenterhookError } from "../../index.js";
import { counted } from "../../shared/receipt-text.js";
import type { CommonOptions } from "../options.js";
import { report } from "../output.js";
import type { AuditFlags } from "./open.js";

export async function archive(flags: CommonOptions & { readonly to: string; readonly keep?: number }): Promise<void> {
  const result = await archiveLog({ dir: flags.dir, to: flags.to, keep: flags.keep });
  report(flags, result, () =>
    result.files.length === 0
      ? "There is no closed segment to archive."
      : `Moved ${counted(result.files.length, "segment")} to ${flags.to}. The folder's log now starts at receipt ${result.start}.\n` +
        `To read it whole, pass --archive ${flags.to}.`,
  );
}

export async function migrate(flags: AuditFlags & { readonly to: "database" | "file" }): Promise<void> {
  const { dir, database, archive, to } = flags;
  if (database === undefined) {
    throw new TenterhookError("usage", "No database is given.", "Pass --database, or set TENTERHOOK_DATABASE.");
  }
  const result = await migrateLog({ dir, database, archive, to });
  report(
    flags,
    result,
    () =>
      `Copied ${counted(result.copied, "receipt")} and ${counted(result.files, "stored file")}; both stores now have ${counted(result.size, "receipt")}.\n` +
      `From now on, start every host ${to === "database" ? "with" : "without"} --database: writing to both would fork the log.`,
  );
}
