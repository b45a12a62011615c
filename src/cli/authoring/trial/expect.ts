// The "expect" of a line: read into checks before the call, and held against its result afterwards.

import { TenterhookError } from "../../../shared/errors.js";
import { formatPayload } from "../../../shared/event-line.js";
import { jsonParts, parseJson } from "../../../shared/json-text.js";
import { suggest } from "../../../shared/nearest.js";
import { fromBase64, fromUtf8, quote } from "../../../shared/text.js";
import { TRAP_CLASSES } from "../../../shared/traps.js";
import { effectsJson, type Result, shorten } from "./result.js";
import { sameJson } from "./same-json.js";

export const OUTCOMES = ["proceeded", "skipped", "aborted"] as const;
const VERDICTS = ["proceed", "modify", "halt", "skip", "abort"];

/** Gives what was found instead, or `undefined` if the result is as expected. */
type Check = (result: Result) => string | undefined;

export interface Expectation {
  readonly key: string;
  /** As JSON text. */
  readonly wanted: string;
  readonly check: Check;
}

function invalid(key: string, wanted: string): TenterhookError {
  return new TenterhookError("invalid-event", `The value of "${key}" cannot be used.`, `Give ${wanted}.`);
}

export function oneOf<Word extends string>(key: string, value: unknown, words: readonly Word[]): Word {
  const word = words.find((candidate) => candidate === value);
  if (word !== undefined) return word;
  const remedy = suggest(String(value), words, `It is one of ${words.join(", ")}.`);
  throw new TenterhookError("invalid-event", `"${key}" cannot be ${shorten(JSON.stringify(value))}.`, remedy);
}

function stringOf(key: string, value: unknown): string {
  if (typeof value !== "string") throw invalid(key, "a string");
  return value;
}

function field(key: "verdict" | "outcome" | "reason" | "trap_class" | "cause" | "error", wanted: string): Check {
  return ({ [key]: found }) => (found === wanted ? undefined : found === undefined ? "none" : quote(found));
}

function output(key: "payload" | "text" | "base64", holds: (found: Uint8Array) => boolean): Check {
  return ({ payload }) => {
    if (payload === undefined) return "no output";
    if (holds(payload)) return undefined;
    const fitting = key === "payload" && parseJson(fromUtf8(payload)) === undefined ? "text" : key;
    return shorten(formatPayload(fitting, payload).replace(`"${key}":`, ""));
  };
}

function bytes(key: "text" | "base64", wanted: Uint8Array | undefined): Check {
  if (wanted === undefined) throw invalid(key, "base64");
  return output(key, (found) => Buffer.compare(found, wanted) === 0);
}

function figure(key: string, wanted: unknown, find: (result: Result, wanted: number) => unknown): Check {
  if (typeof wanted !== "number") throw invalid(key, "a number");
  return (result) => find(result, wanted)?.toString();
}

const CHECKS: Readonly<Record<string, (value: unknown, text: string) => Check>> = {
  verdict: (value) => field("verdict", oneOf("verdict", value, VERDICTS)),
  outcome: (value) => field("outcome", oneOf("outcome", value, OUTCOMES)),
  trap_class: (value) => field("trap_class", oneOf("trap_class", value, TRAP_CLASSES)),
  cause: (value) => field("cause", stringOf("cause", value)),
  reason: (value) => field("reason", stringOf("reason", value)),
  error: (value) => field("error", stringOf("error", value)),
  payload: (_value, text) =>
    output("payload", (found) => {
      const json = fromUtf8(found);
      return json !== undefined && parseJson(json) !== undefined && sameJson(text, json.trim());
    }),
  text: (value) => bytes("text", Buffer.from(stringOf("text", value))),
  base64: (value) => bytes("base64", fromBase64(stringOf("base64", value))),
  effects: (value, text) => {
    if (!Array.isArray(value)) throw invalid("effects", "a list, as `try --json` prints it");
    return ({ effects }) => (sameJson(text, effectsJson(effects)) ? undefined : shorten(effectsJson(effects)));
  },
  log: (value) => {
    const wanted = stringOf("log", value);
    return ({ logs }) => (logs.some(({ message }) => message.includes(wanted)) ? undefined : "no log line with it");
  },
  score: (value) => figure("score", value, ({ score }, wanted) => (score === wanted ? undefined : (score ?? "none"))),
  max_fuel: (value) =>
    figure("max_fuel", value, ({ fuel, host_fuel }, most) => (fuel + host_fuel > most ? fuel + host_fuel : undefined)),
};

export function parseExpectations(text = "null"): Expectation[] {
  if (text !== "null" && !text.startsWith("{")) throw invalid("expect", 'an object, such as {"verdict":"proceed"}');
  return jsonParts(text).map(([key, wanted]) => {
    const make = Object.hasOwn(CHECKS, key) ? CHECKS[key] : undefined;
    if (make !== undefined) return { key, wanted, check: make(JSON.parse(wanted), wanted) };
    const remedy = suggest(key, Object.keys(CHECKS), `The keys are ${Object.keys(CHECKS).join(", ")}.`);
    throw new TenterhookError("invalid-event", `The key ${quote(key)} of "expect" is unknown.`, remedy);
  });
}

/** One sentence for each way in which the result is not as expected. A trap must be asked for by class or cause. */
export function failuresOf(expectations: readonly Expectation[], result: Result): string[] {
  if (result.trap_class !== undefined && !expectations.some(({ key }) => key === "trap_class" || key === "cause")) {
    return ["the call trapped, and no trap was expected"];
  }
  return expectations.flatMap(({ key, wanted, check }) => {
    const found = check(result);
    return found === undefined ? [] : [`expected ${key} ${shorten(wanted)}, got ${found}`];
  });
}
