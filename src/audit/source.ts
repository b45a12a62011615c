// Where an audit reads from, and whom it believes. Both are looked up afresh for each piece of work.
import { existsSync } from "node:fs";
import { type LogLocation, type LogReader, openLogReader } from "../ledger/index.js";
import { TenterhookError } from "../shared/errors.js";
import { layoutOf } from "../shared/layout.js";
import { decodeText, quote } from "../shared/text.js";
import { type LogTrust, type Policy, parseLogKey, readLogTrust, readPolicy } from "../trust/index.js";
import type { AuditOptions } from "./types.js";

/** Opens a view of the log for each piece of work, and keeps track of those that are open. */
export class Readers {
  private readonly open = new Set<LogReader>();
  private closed = false;

  constructor(private readonly location: LogLocation) {}

  requireOpen(): void {
    if (this.closed) throw new TenterhookError("usage", "The audit is closed.", "Open another with `openAudit`.");
  }

  async take(): Promise<LogReader> {
    this.requireOpen();
    const reader = await openLogReader(this.location);
    if (reader.exists) {
      this.open.add(reader);
      return reader;
    }
    await reader.close();
    const remedy = "Check --dir or --database. A log begins when a host first opens, as with `tenterhook register`.";
    throw new TenterhookError("not-found", `There is no log at ${reader.location}.`, remedy);
  }

  async giveBack(reader: LogReader): Promise<void> {
    if (this.open.delete(reader)) await reader.close();
  }

  async lend<T>(work: (reader: LogReader) => Promise<T>): Promise<T> {
    const reader = await this.take();
    // Closing must not end this work half way: the rest of the log would seem to be missing.
    this.open.delete(reader);
    try {
      return await work(reader);
    } finally {
      await reader.close();
    }
  }

  /** Also closes the views of listings that were never read to their end. */
  async close(): Promise<void> {
    this.closed = true;
    await Promise.all([...this.open].map((reader) => this.giveBack(reader)));
  }
}

function trustInKeys(given: string | readonly string[]): LogTrust {
  const logs = [given].flat().map(parseLogKey);
  const origin = logs[0]?.origin;
  if (origin === undefined) throw new TenterhookError("usage", "No log key is given.", "Give the log's public key.");
  const other = logs.find((log) => log.origin !== origin);
  if (other === undefined) return { origin, keys: logs.flatMap(({ keys }) => keys) };
  const problem = `The log keys are of two logs, ${quote(origin)} and ${quote(other.origin)}.`;
  throw new TenterhookError("invalid-key", problem, "Give the keys of one log only.");
}

export async function logTrustOf({ dir = ".", trustDir, logKey }: Partial<AuditOptions>): Promise<LogTrust> {
  return logKey === undefined ? readLogTrust(trustDir ?? dir) : trustInKeys(logKey);
}

/** Who may sign manifests; `undefined` for an auditor who has the log's key and no `trust.toml`. */
export async function policyOf({ dir, trustDir, logKey }: AuditOptions): Promise<Policy | undefined> {
  const keyOnly = logKey !== undefined && trustDir === undefined && !existsSync(layoutOf(dir).trust);
  return keyOnly ? undefined : readPolicy(trustDir ?? dir);
}

/** The dash that starts a signature line, as Windows saves it: one ANSI byte, or UTF-8 misread in a console's code page. */
const ANSI_DASH = /(?<=\n)\x97(?= )/g;
const GARBLED_DASH = /^(?:ΓÇö|ÔÇö|â€”)(?= )/;

/** A checkpoint, proof or receipt as it was written, after whatever an editor, a shell or a mail program did to it. */
export function restoreText(saved: string | Uint8Array, name: string): string {
  const bytes = Buffer.from(Buffer.from(saved).toString("latin1").replace(ANSI_DASH, "\xe2\x80\x94"), "latin1");
  const lines = decodeText(bytes, name).trim().split("\n");
  return lines.map((line) => line.trim().replace(GARBLED_DASH, "—")).join("\n");
}
