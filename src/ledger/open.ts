import { asTenterhookError } from "../shared/errors.js";
import { bytesIn, logPaths } from "./file/paths.js";
import { claimedSize } from "./format/checkpoint.js";
import { LogKeys } from "./keys.js";
import { DEFAULT_PATIENCE_MS, OpenLedger } from "./ledger.js";
import { openStore } from "./open-store.js";
import { keepAlive, persist } from "./patience.js";
import { type Recovered, recover, type Writer } from "./recover.js";
import type { Ledger, LedgerOptions } from "./types.js";

/** Shorter than an append's wait, because at the start a wrong URL is as likely as a restart. */
const OPEN_PATIENCE_MS = 20_000;

/** Checks the log, and starts one if there is none. Waits a while for a database that is down. */
export function recoverLog(writer: Writer, patience: number = DEFAULT_PATIENCE_MS): Promise<Recovered> {
  const limit = Math.min(patience, OPEN_PATIENCE_MS);
  let warned = false;
  const waits = (): boolean => {
    if (!warned) writer.warn(`The database does not answer; waiting up to ${Math.ceil(limit / 1000)} s for it.`);
    warned = true;
    return true;
  };
  const attempt = async (): Promise<Recovered | undefined> => {
    await writer.store.latest();
    const reader = await writer.store.read(true);
    try {
      return await recover(writer, reader);
    } finally {
      await reader.close();
    }
  };
  return keepAlive(persist(attempt, { limit, since: performance.now(), waits }));
}

function warnOfFileLog({ dir, onWarning }: LedgerOptions): void {
  const paths = logPaths(dir);
  if (claimedSize(bytesIn(paths.checkpoint)) <= 0) return;
  const problem = `The database's log is empty, and the quarantines in ${paths.live} do not count there.`;
  onWarning(`${problem} To keep them, copy that log to an empty database with \`tenterhook audit migrate\`.`);
}

export async function openLedger(options: LedgerOptions): Promise<Ledger> {
  let ledger: OpenLedger | undefined;
  let writer: Writer | undefined;
  try {
    const keys = await LogKeys.read(options.dir);
    writer = { keys, store: await openStore(options, () => ledger?.wake()), warn: options.onWarning };
    ledger = new OpenLedger(options, writer, await recoverLog(writer, options.patience));
    if (options.database !== undefined && ledger.standing.size === 0) warnOfFileLog(options);
    await ledger.start();
    return ledger;
  } catch (error) {
    await writer?.store.close();
    throw asTenterhookError(error);
  }
}
