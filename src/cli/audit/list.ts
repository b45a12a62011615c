import type { LoggedReceipt, Receipt, ReceiptFilter } from "../../index.js";
import { receiptDetail } from "../../shared/receipt-text.js";
import { printable } from "../../shared/terminal.js";
import { streamLine } from "../output.js";
import { type AuditFlags, withAudit } from "./open.js";

interface ListFlags extends AuditFlags, Omit<ReceiptFilter, "types"> {
  readonly type?: readonly string[];
  readonly format?: keyof typeof FORMATS;
}

type Format = (receipts: AsyncIterable<LoggedReceipt>) => Promise<void>;

const TABLE_HEADER = ["seq", "time", "tick", "type", "name", "module", "detail"];
/** The table's columns are sized by this many rows, after which it streams. */
const MEASURED_ROWS = 1000;
const WIDEST_COLUMN = 40;

const CSV_COLUMNS =
  `seq time tick host type name module_digest manifest_digest manifest_serial attestation_class signers
  signature_digest provenance_digest trap_class cause fuel evidence_digest code expected_digest actual_digest by reason
  prev schema_version`.split(/\s+/);

function tableCells(receipt: Receipt): string[] {
  const { seq, time, tick, type } = receipt;
  const digest = "module_digest" in receipt ? receipt.module_digest.replace("blake3:", "").slice(0, 12) : "";
  const name = ("name" in receipt && receipt.name) || "";
  return [String(seq), time, String(tick), type, name, digest, receiptDetail(receipt)].map(printable);
}

async function table(receipts: AsyncIterable<LoggedReceipt>): Promise<void> {
  const held = [TABLE_HEADER];
  let widths: number[] | undefined;
  const flush = async (): Promise<void> => {
    widths ??= TABLE_HEADER.map((_, column) => Math.max(...held.map((row) => row[column]?.length ?? 0)));
    for (const row of held.splice(0)) {
      await streamLine(
        row
          .map((cell, column) => cell.padEnd(Math.min(widths?.[column] ?? 0, WIDEST_COLUMN)))
          .join("  ")
          .trimEnd(),
      );
    }
  };
  try {
    for await (const { receipt } of receipts) {
      if (held.push(tableCells(receipt)) > MEASURED_ROWS) await flush();
    }
  } finally {
    // A damaged line is reported after all the others have been listed.
    if (held.at(-1) !== TABLE_HEADER) await flush();
  }
  if (widths === undefined) await streamLine("No receipt matches.");
}

/** An apostrophe stops a spreadsheet from running text as a formula, also where it splits cells at semicolons. */
function csvCell(value: unknown): string {
  const text = printable([value ?? ""].flat().join(" ")).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

async function csv(receipts: AsyncIterable<LoggedReceipt>): Promise<void> {
  await streamLine(CSV_COLUMNS.join());
  for await (const { receipt } of receipts) {
    const fields: Readonly<Record<string, unknown>> = { ...receipt };
    await streamLine(CSV_COLUMNS.map((column) => csvCell(fields[column])).join());
  }
}

async function jsonl(receipts: AsyncIterable<LoggedReceipt>): Promise<void> {
  for await (const { line } of receipts) await streamLine(line);
}

const FORMATS = { table, csv, jsonl } satisfies Record<string, Format>;

export async function list(flags: ListFlags): Promise<void> {
  const { type: types, name, digest, trapClass, host, fromSeq, fromTick, toTick, since, until, limit } = flags;
  const filter = { types, name, digest, trapClass, host, fromSeq, fromTick, toTick, since, until, limit };
  await withAudit(flags, (audit) => FORMATS[flags.format ?? (flags.json ? "jsonl" : "table")](audit.receipts(filter)));
}
