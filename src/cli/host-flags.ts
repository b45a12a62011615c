import type { Command } from "commander";
import { collect, type LogOptions, logCommand } from "./options.js";

export interface HostFlags extends LogOptions {
  readonly allowUnsigned?: boolean;
  readonly hostId?: string;
  readonly sink?: readonly string[];
  readonly webhook?: string;
  readonly guestLog: "debug" | "info" | "warn" | "error" | "off";
}

/** Adds a command that runs modules. `hostOptionsOf` reads its flags. */
export function hostCommand(parent: Command, usage: string, description: string): Command {
  const added = logCommand(parent, usage, description);
  const hostId = added.createOption("--host-id <name>", "this host's name in receipts (default: the machine's)");
  const webhook = added.createOption("--webhook <url>", "post an alert there for each quarantine and reject");
  const guestLog = added.createOption("--guest-log <level>", "the least level of guests' logs to print on stderr");
  return added
    .option("--allow-unsigned", "admit a manifest that has no signature; the receipts show it")
    .addOption(hostId.env("TENTERHOOK_HOST_ID"))
    .option("--sink <name=where>", "send a sink's rows to a file or a postgres:// URL; may be repeated", collect)
    .addOption(webhook.env("TENTERHOOK_WEBHOOK"))
    .addOption(guestLog.choices(["debug", "info", "warn", "error", "off"]).default("info"));
}
