import { isUint8Array } from "node:util/types";
import { TenterhookError } from "./errors.js";
import { suggest } from "./nearest.js";
import { quote } from "./text.js";

/** Refuses an options object with an unknown key, so that a misspelt limit cannot vanish. `undefined` passes. */
export function checkOptions(value: unknown, known: readonly string[], what: string): void {
  if (value === undefined) return;
  const keys = (): string => `The keys are ${known.join(", ")}.`;
  if (typeof value !== "object" || value === null)
    throw new TenterhookError("usage", `${what} must be an object.`, keys());
  const unknown = Object.keys(value).find((key) => !known.includes(key));
  if (unknown === undefined) return;
  throw new TenterhookError("usage", `${what} has the unknown key ${quote(unknown)}.`, suggest(unknown, known, keys()));
}

/** Refuses what is not a whole number of at least `least`. `undefined` passes. */
export function checkCount(value: unknown, what: string, least = 1): void {
  if (value === undefined || (Number.isSafeInteger(value) && (value as number) >= least)) return;
  throw new TenterhookError("usage", `${what} is ${describe(value)}.`, `Give a whole number of at least ${least}.`);
}

/** Refuses what is not one of the choices. `undefined` passes. */
export function checkChoice(value: unknown, what: string, choices: readonly string[]): void {
  if (value === undefined || choices.includes(value as string)) return;
  throw new TenterhookError("usage", `${what} is ${describe(value)}.`, `Give one of ${choices.join(", ")}.`);
}

/** Refuses what is not a string with something in it. */
export function checkText(value: unknown, what: string): asserts value is string {
  if (typeof value === "string" && value.trim() !== "") return;
  throw new TenterhookError("usage", `${what} is ${describe(value)}.`, "Give a string that is not empty.");
}

export function checkFunction(value: unknown, what: string): void {
  if (typeof value !== "function")
    throw new TenterhookError("usage", `${what} is ${describe(value)}.`, "Give a function.");
}

/** Whether it is a Uint8Array that can be read. One from another realm, as under some test runners, counts. */
export function isBytes(value: unknown): value is Uint8Array {
  if (!(value instanceof Uint8Array || isUint8Array(value))) return false;
  if (value.length > 0) return true;
  try {
    // A transferred buffer looks empty, but throws when it is used.
    value.at(0);
    return true;
  } catch {
    return false;
  }
}

function describe(value: unknown): string {
  if (typeof value === "string") return quote(value);
  return typeof value === "object" && value !== null ? "an object" : String(value);
}
