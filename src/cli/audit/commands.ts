import { type Command, Option } from "commander";
import { collect, command, logCommand, wholeNumber } from "../options.js";

const check = (): Promise<typeof import("./check.js")> => import("./check.js");
const read = (): Promise<typeof import("./read.js")> => import("./read.js");
const move = (): Promise<typeof import("./move.js")> => import("./move.js");

function reading(audit: Command, name: string, description: string): Command {
  return logCommand(audit, name, description).option("--archive <folder>", "also read the segments archived here");
}

function believing(added: Command): Command {
  return added
    .option("--log-key <key>", "the log's public key, instead of the one in trust.toml (repeatable)", collect)
    .option("--trust-dir <folder>", "believe the trust.toml of this folder, instead of the log's");
}

function verifying(added: Command): Command {
  return believing(added).option("--checkpoint <file>", "a checkpoint saved earlier, which the log must extend");
}

function addList(audit: Command): void {
  reading(audit, "list", "list receipts, without verifying them")
    .option("--type <type>", "a type, or its first or last word, such as quarantine (repeatable)", collect)
    .option("--name <name>", "a module's name")
    .option("--digest <digest>", "any digest in the receipt, or its first digits")
    .option("--trap-class <class>", "panic, budget-exceeded, capability-denied or other")
    .option("--host <id>", "the host that wrote it")
    .option("--from-seq <n>", "from this receipt on", wholeNumber)
    .option("--from-tick <n>", "from this tick on", wholeNumber)
    .option("--to-tick <n>", "up to and including this tick", wholeNumber)
    .option("--since <time>", "from this date (UTC) or time with a zone")
    .option("--until <time>", "up to and including this date or time")
    .option("--limit <n>", "stop after this many", wholeNumber)
    .addOption(new Option("--format <format>", "--json is jsonl").choices(["table", "jsonl", "csv"]).conflicts("json"))
    .action(async (options) => (await import("./list.js")).list(options));
}

export function addAuditCommands(program: Command): void {
  const audit = program.command("audit").description("verify, read, prove and replay the log of receipts");

  verifying(reading(audit, "verify", "check the log, and each receipt against the stored files")).action(
    async (options) => (await check()).verify(options),
  );
  addList(audit);
  reading(audit, "show", "show one receipt; with --json, its exact line")
    .argument("<seq>", "the receipt's number", wholeNumber)
    .action(async (seq, options) => (await read()).show(seq, options));
  believing(reading(audit, "checkpoint", "print the signed checkpoint, to be kept elsewhere")).action(async (options) =>
    (await read()).checkpoint(options),
  );
  believing(reading(audit, "prove", "print a proof that a receipt is in the log"))
    .argument("<seq>", "the receipt's number", wholeNumber)
    .action(async (seq, options) => (await read()).prove(seq, options));
  believing(command(audit, "verify-proof", "check a proof, with no access to the log"))
    .argument("<receipt>", "a file with the receipt, from `audit show --json`")
    .argument("<proof>", "a file with the proof, from `audit prove`")
    .action(async (receipt, proof, options) => (await check()).checkProof(receipt, proof, options));
  believing(reading(audit, "replay", "rerun the call behind a quarantine"))
    .argument("<seq>", "the quarantine receipt's number", wholeNumber)
    .action(async (seq, options) => (await check()).replay(seq, options));
  verifying(reading(audit, "report", "verify the log, and write one self-contained HTML page"))
    .option("--out <file>", "where to write the page; - for standard output", "audit-report.html")
    .action(async (options) => (await check()).writeReport(options));

  command(audit, "archive", "move the closed segments of a file log elsewhere")
    .requiredOption("--to <folder>", "where to move them")
    .option("--keep <n>", "leave this many of the newest", wholeNumber)
    .action(async (options) => (await move()).archive(options));
  reading(audit, "migrate", "copy the log from its folder into PostgreSQL, or back")
    .addOption(new Option("--to <store>", "where to copy it").choices(["database", "file"]).makeOptionMandatory())
    .action(async (options) => (await move()).migrate(options));
}
