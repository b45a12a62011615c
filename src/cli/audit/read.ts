import { printable } from "../../shared/terminal.js";
import { report, say } from "../output.js";
import { type AuditFlags, withAudit } from "./open.js";

const FIRST_FIELDS = ["seq", "type", "name", "time", "tick", "host"];

export async function show(seq: number, flags: AuditFlags): Promise<void> {
  const { receipt, line } = await withAudit(flags, (audit) => audit.receipt(seq));
  // Another verifier needs the very bytes, so they are escaped only for a terminal.
  if (flags.json) return void process.stdout.write(`${process.stdout.isTTY ? printable(line) : line}\n`);
  const fields = new Map<string, unknown>(Object.entries(receipt));
  const keys = [...new Set([...FIRST_FIELDS, ...fields.keys()])].filter((key) => fields.has(key));
  const width = Math.max(...keys.map((key) => key.length));
  say(keys.map((key) => printable(`${key.padEnd(width)}  ${[fields.get(key)].flat().join(", ")}`)).join("\n"));
}

export async function checkpoint(flags: AuditFlags): Promise<void> {
  const note = await withAudit(flags, (audit) => audit.checkpoint());
  report(flags, { checkpoint: note }, () => note.trimEnd());
}

export async function prove(seq: number, flags: AuditFlags): Promise<void> {
  await withAudit(flags, async (audit) => {
    const proof = await audit.prove(seq);
    report(flags, { receipt: (await audit.receipt(seq)).line, proof }, () => proof.trimEnd());
  });
}
