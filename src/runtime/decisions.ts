import { userInfo } from "node:os";
import type { DecisionBody, Ledger, Receipt, Standing } from "../ledger/index.js";
import { TenterhookError } from "../shared/errors.js";
import { suggest } from "../shared/nearest.js";
import { checkOptions, checkText } from "../shared/options.js";
import { quote } from "../shared/text.js";
import type { ModuleEntry } from "../trust/index.js";
import type { Decision } from "./api/host.js";

type Subject = Pick<DecisionBody, "name" | "module_digest">;

function userName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run under a user id that has no name.
    return `uid ${process.getuid?.()}`;
  }
}

function listed(module: string, entries: readonly ModuleEntry[]): Subject | undefined {
  const wanted = module.toLowerCase();
  const entry = entries.find(({ name, digest }) => name.toLowerCase() === wanted || digest === wanted);
  return entry && { name: entry.name, module_digest: entry.digest };
}

function unknown(module: string, entries: readonly ModuleEntry[]): TenterhookError {
  const remedy = suggest(
    module,
    entries.map(({ name }) => name),
    "`tenterhook list` shows the modules.",
  );
  return new TenterhookError("not-found", `There is no module ${quote(module)}.`, remedy);
}

function notQuarantined(name: string): TenterhookError {
  return new TenterhookError("usage", `${name} is not quarantined.`, "`tenterhook list` shows which modules are.");
}

/** A quarantined module, which may have left the manifest since. */
function quarantined(module: string, entries: readonly ModuleEntry[], standing: Standing): Subject {
  const subject = listed(module, entries);
  if (subject !== undefined) {
    if (standing.quarantined.has(subject.module_digest)) return subject;
    throw notQuarantined(subject.name);
  }
  const wanted = module.toLowerCase();
  const past = [...standing.quarantined.values()].findLast(
    (body) => body.name.toLowerCase() === wanted || body.module_digest === wanted,
  );
  if (past === undefined) throw unknown(module, entries);
  return { name: past.name, module_digest: past.module_digest };
}

/** An operator's decisions. Each is a receipt, and holds wherever the log is read. */
export class Decisions {
  constructor(
    private readonly ledger: Ledger,
    private readonly entries: () => readonly ModuleEntry[],
    private readonly tick: () => number,
  ) {}

  async release(module: string, decision: Decision): Promise<Receipt> {
    checkText(module, "The module to release");
    // The quarantine may still be in the spool, and must be in the log before its release.
    await this.ledger.flush();
    const subject = quarantined(module, this.entries(), this.ledger.standing);
    return this.record("ModuleRelease", subject, decision, (standing) => {
      if (!standing.quarantined.has(subject.module_digest)) throw notQuarantined(subject.name);
    });
  }

  async turn(type: "ModuleEnable" | "ModuleDisable", module: string, decision: Decision): Promise<Receipt> {
    checkText(module, "The module's name");
    const subject = listed(module, this.entries());
    if (subject === undefined) throw unknown(module, this.entries());
    return this.record(type, subject, decision);
  }

  private async record(
    type: DecisionBody["type"],
    subject: Subject,
    decision: Decision,
    check?: (standing: Standing) => void,
  ): Promise<Receipt> {
    checkOptions(decision, ["reason", "by"], "The decision");
    checkText(decision?.reason, "The decision's reason");
    const { reason, by = userName() } = decision;
    checkText(by, "The decision's `by`");
    const [receipt] = await this.ledger.append([{ type, ...subject, by, reason }], this.tick(), check);
    return receipt as Receipt;
  }
}
