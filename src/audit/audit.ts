import { checkpointOf, proveInclusion } from "../ledger/index.js";
import { checkOptions } from "../shared/options.js";
import { listReceipts, readReceipt } from "./receipts.js";
import { logTrustOf, Readers } from "./source.js";
import type { Audit, AuditOptions, VerifyOptions } from "./types.js";
import { verifyLog } from "./verify/verify.js";

/** A misspelt `checkpoint` must not pass for a check that was made. */
function checked(options: VerifyOptions): VerifyOptions {
  checkOptions(options, ["checkpoint", "onProgress"], "The verification");
  return options;
}

export function auditOf(source: AuditOptions): Audit {
  const readers = new Readers(source);
  const read = readers.lend.bind(readers);
  return {
    verify: (options = {}) => read((reader) => verifyLog(reader, source, checked(options))),
    receipts: (filter = {}) => listReceipts(readers, filter),
    receipt: (seq) => read((reader) => readReceipt(reader, seq)),
    checkpoint: () =>
      read(async (reader) => Buffer.from(checkpointOf(reader, await logTrustOf(source)).note).toString()),
    prove: (seq) => read(async (reader) => (await proveInclusion(reader, await logTrustOf(source), seq)).proof),
    replay: (seq) =>
      read(async (reader) => (await import("./replay.js")).replay(reader, await logTrustOf(source), seq)),
    report: (options = {}) =>
      read(async (reader) => (await import("./report/page.js")).reportOn(reader, source, checked(options))),
    close: () => readers.close(),
  };
}
