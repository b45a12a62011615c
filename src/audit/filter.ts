// Checks a filter and turns it into one test. A value that could never match is refused: an empty list would mislead.

import { RECEIPT_TYPES, type Receipt } from "../ledger/index.js";
import { TenterhookError } from "../shared/errors.js";
import { suggest } from "../shared/nearest.js";
import { checkCount, checkOptions } from "../shared/options.js";
import { quote } from "../shared/text.js";
import { TRAP_CLASSES } from "../shared/traps.js";
import type { ReceiptFilter } from "./types.js";

type Test = (receipt: Receipt) => boolean;

const COUNTS = ["fromSeq", "fromTick", "toTick", "limit"] as const;
const KEYS = ["types", "name", "digest", "trapClass", "host", "since", "until", ...COUNTS];
const TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(:\d\d)?(\.\d+)? ?(Z|[+-]\d\d:?\d\d))?$/;
const DAY_MS = 24 * 60 * 60 * 1000;

function typesOf(given: string): Receipt["type"][] {
  const wanted = given.trim().toLowerCase();
  const types = RECEIPT_TYPES.filter((type) => {
    const words = type.split(/(?=[A-Z])/);
    return [type, words[0], words.at(-1)].some((name) => name?.toLowerCase() === wanted);
  });
  if (types.length > 0) return types;
  const words = RECEIPT_TYPES.map((type) => type.replace(/.*(?=[A-Z])/, "").toLowerCase());
  const remedy = suggest(given, [...RECEIPT_TYPES, ...words], "Give a whole type, or its first or last word.");
  throw new TenterhookError("usage", `There is no receipt type ${quote(given)}.`, remedy);
}

function hasDigest(given: string): Test {
  const digits = /^(?:blake3:)?([0-9a-f]{4,64})$/.exec(given.trim().toLowerCase())?.[1];
  if (digits === undefined) {
    throw new TenterhookError("usage", `${quote(given)} is not a digest.`, "Give its first 4 to 64 hex digits.");
  }
  const start = `blake3:${digits}`;
  return (receipt) =>
    Object.entries(receipt).some(([key, value]) => key.endsWith("_digest") && value.startsWith(start));
}

function hasTrapClass(given: string): Test {
  const wanted = given.trim().toLowerCase();
  if (TRAP_CLASSES.some((known) => known === wanted))
    return (receipt) => "trap_class" in receipt && receipt.trap_class === wanted;
  const remedy = suggest(given, TRAP_CLASSES, `The classes are ${TRAP_CLASSES.join(", ")}.`);
  throw new TenterhookError("usage", `There is no trap class ${quote(given)}.`, remedy);
}

/** The first and the last millisecond that a time stands for: a date is a whole day, and `12:30Z` a whole minute. */
function spanOf(given: string | Date): [number, number] {
  if (given instanceof Date && !Number.isNaN(given.getTime())) return [given.getTime(), given.getTime()];
  const [, date, minute, second, fraction, zone = "Z"] = TIME.exec(String(given).trim().toUpperCase()) ?? [];
  const start = Date.parse(`${date}T${minute ?? "00:00"}${second ?? ":00"}${fraction ?? ""}${zone}`);
  // `Date.parse` would take the 30th of February for a day in March.
  if (Number.isNaN(start) || !new Date(`${date}T00:00Z`).toISOString().startsWith(`${date}T`)) {
    const remedy = "Give a date such as 2030-01-31, or a time with its zone such as 2030-01-31T09:30:00Z.";
    throw new TenterhookError("usage", `${quote(String(given))} is not a date, or a time with a zone.`, remedy);
  }
  return [start, start + (fraction ? 1 : second ? 1000 : minute ? 60_000 : DAY_MS) - 1];
}

export function compileFilter(filter: ReceiptFilter): Test {
  checkOptions(filter, KEYS, "The filter");
  const { types = [], name, digest, trapClass, host, fromTick, toTick, since, until } = filter;
  for (const key of COUNTS) checkCount(filter[key], key, 0);
  const tests: Test[] = [];
  const wanted = new Set(types.flatMap(typesOf));
  if (wanted.size > 0) tests.push(({ type }) => wanted.has(type));
  // A manifest's names are unique whatever their case.
  const lowerName = name?.toLowerCase();
  if (name !== undefined) tests.push((receipt) => "name" in receipt && receipt.name?.toLowerCase() === lowerName);
  if (host !== undefined) tests.push((receipt) => receipt.host === host);
  if (trapClass !== undefined) tests.push(hasTrapClass(trapClass));
  if (fromTick !== undefined) tests.push(({ tick }) => tick >= fromTick);
  if (toTick !== undefined) tests.push(({ tick }) => tick <= toTick);
  const [from, to] = [
    since === undefined ? undefined : spanOf(since)[0],
    until === undefined ? undefined : spanOf(until)[1],
  ];
  if (from !== undefined) tests.push(({ time }) => Date.parse(time) >= from);
  if (to !== undefined) tests.push(({ time }) => Date.parse(time) <= to);
  if (digest !== undefined) tests.push(hasDigest(digest));
  return (receipt) => tests.every((test) => test(receipt));
}
