import type { Condition } from "../trust/index.js";
import { keysOf, valueAt } from "./payload.js";

/** Takes the payload's value, or `undefined` if it is not JSON. */
export type Predicate = (json: unknown) => boolean;

function holds(condition: Condition, value: unknown): boolean {
  const { equals, exists, gt, lt, prefix } = condition;
  return (
    (equals === undefined || value === equals) &&
    (condition.in === undefined || condition.in.some((choice) => choice === value)) &&
    (exists === undefined || exists === (value !== undefined)) &&
    (gt === undefined || (typeof value === "number" && value > gt)) &&
    (lt === undefined || (typeof value === "number" && value < lt)) &&
    (prefix === undefined || (typeof value === "string" && value.startsWith(prefix)))
  );
}

/** A payload that is not JSON passes, so that spoiling the JSON is no way around a guard. */
export function compileConditions(conditions: readonly Condition[]): Predicate | undefined {
  if (conditions.length === 0) return undefined;
  const tests = conditions.map((condition) => ({ condition, keys: keysOf(condition.pointer) }));
  return (json) => json === undefined || tests.every(({ condition, keys }) => holds(condition, valueAt(json, keys)));
}
