import { once } from "node:events";
import type { LoggedReceipt, Receipt, ReceiptFilter } from "../../index.js";
import { receiptDetail } from "../../shared/receipt-text.js";
import { printable } from "../../shared/terminal.js";
import { type AuditFlags, withAudit } from "./open.js";

interface ListFlags extends AuditFlags, Omit<ReceiptFilter, "types"> {
  readonly type?: readonly string[];
  readonly format?: keyof typeof FORMATS;
}

type Receipts = AsyncIterable<LoggedReceipt>;
type Lines = AsyncIterable<string>;

const TABLE_HEADER = ["seq", "time", "tick", "type", "name", "module", "detail"];
/** The table's columns are sized by this many rows, after which it streams. */
const MEASURED_ROWS = 1000;
const WIDEST_COLUMN = 40;
const CHUNK_CHARACTERS = 64 * 1024;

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

async function* table(receipts: Receipts): Lines {
  const held = [TABLE_HEADER];
  let widths: number[] | undefined;
  const flush = (): string[] => {
    widths ??= TABLE_HEADER.map((_, column) => Math.max(...held.map((row) => row[column]?.length ?? 0)));
    const pad = (cell: string, column: number): string => cell.padEnd(Math.min(widths?.[column] ?? 0, WIDEST_COLUMN));
    return held.splice(0).map((row) => row.map(pad).join("  ").trimEnd());
  };
  try {
    for await (const { receipt } of receipts) {
      if (held.push(tableCells(receipt)) > MEASURED_ROWS) yield* flush();
    }
  } finally {
    // A damaged line is reported after all the others have been listed.
    if (held.at(-1) !== TABLE_HEADER) yield* flush();
  }
  if (widths === undefined) yield "No receipt matches.";
}

/** An apostrophe stops a spreadsheet from running text as a formula, also where it splits cells at semicolons. */
function csvCell(value: unknown): string {
  const given = Array.isArray(value) ? value.join(" ") : String(value ?? "");
  if (/^(?:\w[\w:.-]*)?$/.test(given)) return given;
  const text = printable(given).replace(/(^|;)(?=[\s"]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

async function* csv(receipts: Receipts): Lines {
  yield CSV_COLUMNS.join();
  for await (const { receipt } of receipts) yield CSV_COLUMNS.map((key) => csvCell(Reflect.get(receipt, key))).join();
}

async function* jsonl(receipts: Receipts): Lines {
  for await (const { line } of receipts) yield printable(line);
}

const FORMATS = { table, csv, jsonl };

/** Prints lines that are already printable, many to a write, and waits while the reader is behind. */
async function print(lines: Lines): Promise<void> {
  let chunk = "";
  const flush = async (): Promise<void> => {
    const taken = process.stdout.write(chunk);
    chunk = "";
    if (!taken) await once(process.stdout, "drain");
  };
  try {
    for await (const line of lines) {
      chunk += `${line}\n`;
      if (chunk.length > CHUNK_CHARACTERS) await flush();
    }
  } finally {
    if (chunk !== "") await flush();
  }
}

export async function list(flags: ListFlags): Promise<void> {
  const { type: types, name, digest, trapClass, host, fromSeq, fromTick, toTick, since, until, limit } = flags;
  const filter = { types, name, digest, trapClass, host, fromSeq, fromTick, toTick, since, until, limit };
  const format = FORMATS[flags.format ?? (flags.json ? "jsonl" : "table")];
  await withAudit(flags, (audit) => print(format(audit.receipts(filter))));
}
