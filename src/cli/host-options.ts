import {
  type Alert,
  fileSink,
  type GuestLog,
  type HostOptions,
  postgresSink,
  type Sink,
  TenterhookError,
  webhookNotifier,
} from "../index.js";
import { printable } from "../shared/terminal.js";
import { quote } from "../shared/text.js";
import type { HostFlags } from "./host-flags.js";
import { warn } from "./output.js";

const RANKS = { debug: 0, info: 1, stdout: 1, stderr: 1, warn: 2, error: 3, off: 4 } as const;

/** A URL may hold a password, so no message here repeats one. */
function sinksOf(flags: readonly string[]): Record<string, Sink> {
  const sinks = new Map<string, Sink>();
  for (const flag of flags) {
    const [, name, where] = /^([^=/]+)=(.+)$/s.exec(flag) ?? [];
    if (name === undefined || where === undefined) {
      const remedy = "Write it like --sink usage=usage.jsonl or --sink usage=postgres://user@host/database.";
      throw new TenterhookError("usage", "--sink takes a name, an equals sign and a file or URL.", remedy);
    }
    if (sinks.has(name)) throw new TenterhookError("usage", `The sink ${quote(name)} is given twice.`, "Keep one.");
    sinks.set(name, /^\w{2,}:\/\//.test(where) ? postgresSink(where) : fileSink(where));
  }
  return Object.fromEntries(sinks);
}

/** Each line bears its module's name, so that a guest cannot speak as the host or as another. */
function printGuestLog({ module, level, message }: GuestLog): void {
  const lines = message.replace(/\r?\n$/, "").split(/\r?\n/);
  process.stderr.write(lines.map((line) => `${printable(`[${module}] ${level}: ${line}`)}\n`).join(""));
}

/** A reject is not printed here: it reaches the terminal as an error or a warning of its own. */
function printQuarantine({ receipt, summary }: Alert): void {
  if (receipt.type.endsWith("Quarantine")) warn(printable(summary));
}

export function hostOptionsOf(flags: HostFlags): HostOptions {
  const printWanted = (line: GuestLog): void => {
    if (RANKS[line.level] >= RANKS[flags.guestLog]) printGuestLog(line);
  };
  return {
    dir: flags.dir,
    database: flags.database || undefined,
    hostId: flags.hostId || undefined,
    allowUnsigned: flags.allowUnsigned,
    sinks: sinksOf(flags.sink ?? []),
    notifiers: { terminal: printQuarantine, ...(flags.webhook && { webhook: webhookNotifier(flags.webhook) }) },
    onLog: flags.guestLog === "off" ? undefined : printWanted,
    onWarning: warn,
  };
}
