import { isUtf8 } from "node:buffer";
import { requireDependency } from "../../shared/commonjs.js";
import { TenterhookError } from "../../shared/errors.js";
import { quote } from "../../shared/text.js";
import type { QuarantineBody, Receipt, ReceiptBody, ReceiptHeader } from "../types.js";
import { count, FIELDS, type Field, RECEIPT_TYPES } from "./fields.js";

const canonicalize = requireDependency<(value: unknown) => string>("canonicalize");

/** The `prev` of the first receipt. */
export const GENESIS: string = `blake3:${"0".repeat(64)}`;
export const MAX_LINE_BYTES: number = 1024 * 1024;
// With every character escaped in six bytes, these still keep a line under the limit.
const MAX_TEXT = 2048;
const MAX_LIST = 64;

function byKey(left: readonly [string, unknown], right: readonly [string, unknown]): number {
  return left[0] < right[0] ? -1 : Number(left[0] > right[0]);
}

const TYPE_KEY = '"type":"';
const linePatterns = new Map<string, RegExp>(
  RECEIPT_TYPES.map((type) => {
    const members = Object.entries(FIELDS[type])
      .sort(byKey)
      .map(([key, field]) => `(?:"${key}":${field.pattern},)${field.optional ? "?" : ""}`);
    return [type, new RegExp(`^\\{${members.join("")}${TYPE_KEY}${type}"\\}$`)];
  }),
);

/**
 * The receipt on a line, or `undefined` unless the line is exactly a valid receipt's canonical JSON. One regular
 * expression checks both the fields and the spelling, which costs far less than serialising each line again.
 */
export function parseReceipt(line: Buffer): Receipt | undefined {
  if (line.length > MAX_LINE_BYTES) return undefined;
  const text = line.toString();
  const pattern = linePatterns.get(text.slice(text.lastIndexOf(TYPE_KEY) + TYPE_KEY.length, -2));
  const plainly = pattern?.test(text) && !text.includes("\uFFFD");
  return plainly || explainLine(line) === undefined ? JSON.parse(text) : undefined;
}

/** Why a line is not a receipt, as words to follow "The line"; `undefined` if it is one. */
export function explainLine(line: Buffer): string | undefined {
  if (line.length > MAX_LINE_BYTES) return "is longer than 1MiB";
  if (line.length === 0) return "is empty";
  if (!isUtf8(line)) return "is not UTF-8";
  const text = line.toString();
  if (text.startsWith("\uFEFF")) return "starts with a byte-order mark";
  if (text.endsWith("\r")) return "ends with a carriage return, as after a change of line endings";
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    return "is not JSON";
  }
  if (typeof value !== "object" || value === null || Array.isArray(value)) return "is not a JSON object";
  return explainFields({ ...value }) ?? (canonicalize(value) === text ? undefined : "is not canonical JSON (RFC 8785)");
}

function explainFields({ type, ...values }: Record<string, unknown>): string | undefined {
  if (typeof values.schema_version === "number" && values.schema_version > 1) {
    return `has schema_version ${values.schema_version}, which needs a newer Tenterhook`;
  }
  const known = RECEIPT_TYPES.find((candidate) => candidate === type);
  if (known === undefined) return typeof type === "string" ? `has the unknown type ${quote(type)}` : "has no type";
  const unknown = Object.keys(values).find((key) => !Object.hasOwn(FIELDS[known], key));
  if (unknown !== undefined) return `has the unknown field ${quote(unknown)}`;
  for (const [key, field] of Object.entries(FIELDS[known])) {
    if (values[key] === undefined && !field.optional) return `has no "${key}"`;
    if (values[key] !== undefined && !fits(values[key], field)) return `has a "${key}" that is not ${field.expected}`;
  }
  return undefined;
}

function fits(value: unknown, field: Field): boolean {
  if (field === count) return Number.isSafeInteger(value) && Number(value) >= 0;
  // No field nests, and serialising a deeply nested value would overflow the stack.
  if ([value].flat().some((item) => typeof item === "object")) return false;
  return new RegExp(`^${field.pattern}$`).test(JSON.stringify(value));
}

/** Brings a value within what a line can hold, since an odd reason or name must never cost the log a receipt. */
function mend(value: unknown): unknown {
  if (typeof value === "number") return Math.min(Math.max(Math.trunc(value) || 0, 0), Number.MAX_SAFE_INTEGER);
  if (Array.isArray(value)) return value.slice(0, MAX_LIST).map(mend);
  return typeof value === "string" ? mendText(value) : value;
}

export function mendText(text: string): string {
  const bounded = text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT - 1)}…` : text;
  return bounded.replace(/\p{Surrogate}/gu, "\uFFFD");
}

/** A receipt's line, and the receipt as it reads back from it. */
export function encodeReceipt(body: ReceiptBody, header: ReceiptHeader): { line: Buffer; receipt: Receipt } {
  const values: Record<string, unknown> = {};
  for (const [key, value] of [...Object.entries(body), ...Object.entries(header)].sort(byKey))
    values[key] = mend(value);
  // For a flat object in key order this is RFC 8785, at a fraction of the library's cost, and reading it back checks so.
  const line = Buffer.from(JSON.stringify(values));
  const receipt = parseReceipt(line);
  if (receipt !== undefined) return { line, receipt };
  throw new TenterhookError("usage", `A ${body.type} receipt ${explainLine(line)}.`, "Report this as a bug.");
}

export function isQuarantine<T extends ReceiptBody>(body: T): body is T & QuarantineBody {
  return body.type.endsWith("Quarantine");
}
