// Turns the flags of `try` into what a manifest entry would have said.
import { resolve } from "node:path";
import type { GuestSettings } from "../../../sandbox/index.js";
import { TenterhookError } from "../../../shared/errors.js";
import { parseGrant } from "../../../shared/grants.js";
import { defaultLimits, type Limits, parseSize, type Role } from "../../../shared/limits.js";
import { suggest } from "../../../shared/nearest.js";
import { quote } from "../../../shared/text.js";
import type { CommonOptions } from "../../options.js";

export interface TryOptions extends CommonOptions {
  readonly grant?: readonly string[];
  readonly config?: readonly string[];
  readonly state?: readonly string[];
  readonly app?: readonly string[];
  readonly fuel?: number;
  readonly initFuel?: number;
  readonly memory?: string;
  readonly maxCalls?: number;
  readonly limit?: readonly string[];
  readonly profile?: boolean;
  readonly profileOut?: string;
}

/** The values of a repeated `--flag key=value`. */
export function pairsOf(flag: string, given: readonly string[] = []): [key: string, value: string][] {
  return given.map((pair) => {
    const split = pair.indexOf("=");
    if (split > 0) return [pair.slice(0, split), pair.slice(split + 1)];
    throw new TenterhookError("usage", `${flag} ${quote(pair)} is not a key and a value.`, `Write ${flag} key=value.`);
  });
}

function amountOf(name: string, given: string | number): number {
  const amount = typeof given === "number" ? given : parseSize(given.replaceAll("_", ""));
  if (amount !== undefined && amount > 0) return amount;
  const remedy = "Give a number above 0 or, for bytes, a size such as 128MiB.";
  throw new TenterhookError("usage", `${name} cannot be ${quote(String(given))}.`, remedy);
}

/** The limits by their names in a manifest. */
export function limitKeys(): Map<string, keyof Limits> {
  const keys = Object.keys(defaultLimits("hook")) as (keyof Limits)[];
  return new Map(keys.map((key) => [key.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`), key]));
}

function limitsOf(role: Role, options: TryOptions): Limits {
  const limits: Record<keyof Limits, number> = defaultLimits(role);
  const keys = limitKeys();
  const names = [...keys.keys()];
  const flags = Object.entries({ fuel: options.fuel, init_fuel: options.initFuel, memory: options.memory });
  for (const [name, given] of [...pairsOf("--limit", options.limit), ...flags]) {
    const key = keys.get(name);
    if (key === undefined) {
      const remedy = suggest(name, names, `The limits are ${names.join(", ")}.`);
      throw new TenterhookError("usage", `There is no limit ${quote(name)}.`, remedy);
    }
    if (given !== undefined) limits[key] = amountOf(name, given);
  }
  return limits;
}

export function settingsOf(role: Role, options: TryOptions): GuestSettings {
  const grants = options.grant ?? [];
  for (const grant of grants) parseGrant(grant);
  return {
    limits: limitsOf(role, options),
    grants,
    config: Object.fromEntries(pairsOf("--config", options.config)),
    maxCalls: options.maxCalls === undefined ? undefined : amountOf("--max-calls", options.maxCalls),
    dir: resolve(options.dir),
  };
}
