import { TenterhookError } from "../../shared/errors.js";
import { isJsonObject } from "../../shared/json-text.js";
import { checkCount, checkOptions } from "../../shared/options.js";
import { quote } from "../../shared/text.js";
import type { DeliveryOptions, DeliveryPolicy, Notifier, Severity, Sink } from "./types.js";

export type Policy = Readonly<Record<keyof DeliveryPolicy, number>>;

const DEFAULTS: Policy = {
  timeoutMs: 10_000,
  retries: 60,
  backoffMs: 100,
  breakAfter: 5,
  cooldownMs: 5000,
  capacity: 100_000,
};

/** Node fires a longer timer at once. */
const LONGEST_TIMER_MS = 2 ** 31 - 1;

export function policyOf(given: DeliveryPolicy = {}): Policy {
  const keys = Object.keys(DEFAULTS) as (keyof Policy)[];
  checkOptions(given, keys, "delivery");
  const policy = { ...DEFAULTS };
  for (const key of keys) {
    const value = given[key] ?? DEFAULTS[key];
    checkCount(value, `delivery.${key}`, key === "retries" ? 0 : 1);
    policy[key] = Math.min(value, LONGEST_TIMER_MS);
  }
  return policy;
}

function byName<Value>(
  table: Readonly<Record<string, Value>> | undefined,
  what: string,
  fits: (value: Value) => boolean,
  remedy: string,
): Map<string, Value> {
  if (table !== undefined && (!isJsonObject(table) || table instanceof Map)) {
    throw new TenterhookError("usage", `The option ${what}s is not a plain object.`, `Give each ${what} by its name.`);
  }
  const entries = Object.entries(table ?? {});
  for (const [name, value] of entries) {
    if (!fits(value)) throw new TenterhookError("usage", `What is given as ${quote(name)} is not a ${what}.`, remedy);
  }
  return new Map(entries);
}

export function sinksOf({ sinks }: DeliveryOptions): Map<string, Sink> {
  const remedy = "Give fileSink(path), postgresSink(url) or an object with a write function.";
  return byName(sinks, "sink", (sink) => typeof sink?.write === "function", remedy);
}

export function notifiersOf({ notifiers }: DeliveryOptions): Map<string, Notifier> {
  const remedy = "Give webhookNotifier(url) or a function.";
  return byName(notifiers, "notifier", (notifier) => typeof notifier === "function", remedy);
}

export function routesOf({ alerts, notifiers = {} }: DeliveryOptions): Record<Severity, ReadonlySet<string>> {
  if (alerts !== undefined) checkOptions(alerts, ["warning", "critical"], "alerts");
  const route = (severity: Severity): Set<string> => {
    const names = alerts === undefined ? Object.keys(notifiers) : (alerts[severity] ?? []);
    if (Array.isArray(names) && names.every((name) => typeof name === "string")) return new Set(names);
    throw new TenterhookError("usage", `alerts.${severity} is not a list of names.`, 'Write it like ["stderr"].');
  };
  return { warning: route("warning"), critical: route("critical") };
}
