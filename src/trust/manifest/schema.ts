/** Every key of a manifest, with its type and bounds. */
import * as z from "zod/mini";
import { ROLES, type Role } from "../../shared/limits.js";
import { isPointName } from "../../shared/points.js";
import {
  anyTable,
  digest,
  type Field,
  field,
  flag,
  integer,
  isTable,
  list,
  matching,
  oneOf,
  schemaVersion,
  size,
  table,
  text,
  time,
  within,
} from "../toml/fields.js";
import type { Scalar } from "../types.js";

const KIB = 1024;
const MIB = 1024 * KIB;
const GIB = 1024 * MIB;
const MAX_FUEL = 2 ** 46;
const MAX_LIST = 1024;
const MAX_POINTS = 4096;
const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000 };

const insidePath = field('a path inside the host folder, such as "modules/name.wasm", with no ".."', (value) => {
  if (typeof value !== "string" || /^$|^[/\\]|[:\p{Cc}]/u.test(value) || value.length > 1024) return undefined;
  return value.split(/[/\\]/).includes("..") ? undefined : value;
});

const duration = field('a duration from "1ms" to "24h", such as "5s", or a number of milliseconds', (value) => {
  const match = typeof value === "string" ? /^\s*(\d+(?:\.\d+)?)\s*(ms|s|min|m|h)?\s*$/.exec(value) : null;
  const milliseconds = match === null ? value : Math.round(Number(match[1]) * (MILLISECONDS[match[2] ?? "ms"] ?? 1));
  return within(milliseconds, 1, 86_400_000);
});

const pointer = field('a JSON pointer, such as "/user/id", with "~0" for "~" and "~1" for "/"', (value) =>
  typeof value === "string" && value.length <= 1024 && /^(\/|$)/.test(value) && !/~(?![01])/.test(value)
    ? value
    : undefined,
);

const scalar = field<Scalar>("text, true, false or a number of at most 53 bits", (value) =>
  typeof value === "string" || typeof value === "boolean" || (typeof value === "number" && Number.isFinite(value))
    ? value
    : undefined,
);

function filled<T>(element: Field<T>, expected: string): Field<T[]> {
  return list(element, MAX_LIST).check(z.refine((items) => items.length > 0, expected));
}

const condition = table({
  pointer,
  equals: z.optional(scalar),
  in: z.optional(filled(scalar, "a list of at least one value")),
  exists: z.optional(flag),
  gt: z.optional(z.number("a number")),
  lt: z.optional(z.number("a number")),
  prefix: z.optional(z.string("text in quotes")),
}).check(
  z.refine((keys) => Object.keys(keys).length > 1, "a pointer and a test: equals, in, exists, gt, lt or prefix"),
);

const view = table({
  fields: filled(pointer, "a list of at least one pointer").check(
    z.refine((fields) => new Set(fields).size === fields.length, "a list without repeats"),
  ),
  encoding: z._default(oneOf(["json", "f32"]), "json"),
});

const WORD = /^[^\s\p{Cc}]{1,128}$/u;
const isWord = (value: unknown): value is string => typeof value === "string" && WORD.test(value);

/** Each alias with its tool's name, or with `undefined` in the form that is a list. */
const aliases = field('a table such as { ls = "list" } or a list such as ["ls"], of names without spaces', (value) => {
  if (Array.isArray(value)) return value.every(isWord) ? value.map((alias) => [alias, undefined] as const) : undefined;
  const pairs = isTable(value) ? Object.entries(value) : undefined;
  return pairs?.every((pair): pair is [string, string] => pair.every(isWord)) ? pairs : undefined;
});

const OPTIONAL = {
  provenance: insidePath,
  enabled: flag,
  priority: integer(-1_000_000_000, 1_000_000_000),
  grants: list(text, MAX_LIST),
  config: anyTable,
  instance: oneOf(["persistent", "fresh"]),
  max_calls: integer(1),
  quarantine_after: integer(1),
  fallback: text,

  fuel: integer(1, MAX_FUEL),
  init_fuel: integer(1, MAX_FUEL),
  memory: size(64 * KIB, 4 * GIB),
  // Past this, V8's own limit would trip first, at a depth that differs between machines.
  stack: size(KIB, 640 * KIB),
  table_elements: integer(0, 10_000_000),
  core_instances: integer(1, 10_000),
  output: size(0, GIB),
  effects: integer(0, 1_000_000),
  log: size(0, 64 * MIB),
  handles: integer(0, 1_000_000),
  state: size(0, GIB),

  points: filled(text, "a list of at least one point"),
  match: text,
  when: list(condition, 64),
  once: flag,
  stage: integer(0, 1000),
  on_failure: oneOf(["open", "closed"]),
  mode: oneOf(["enforce", "monitor"]),
  view,
  backpressure: oneOf(["defer", "shed-oldest", "drop-newest"]),
  queue: integer(1, 1_000_000),
  thread: oneOf(["main", "worker"]),
  deadline: duration,
  aliases,
  tags: list(matching(WORD, "a name without spaces"), MAX_LIST),
};

/** A module's table, checked key by key. */
export type ModuleKeys = { readonly path: string; readonly digest: string } & {
  readonly [Key in keyof typeof OPTIONAL]?: z.output<(typeof OPTIONAL)[Key]>;
};

/** The keys that are not for every role. */
const ONLY_FOR = new Map<string, readonly Role[]>([
  ...["points", "match", "when", "once"].map((key) => [key, ["hook", "observer"]] as const),
  ...["stage", "on_failure", "mode"].map((key) => [key, ["hook"]] as const),
  ...["view", "backpressure", "queue"].map((key) => [key, ["observer"]] as const),
  ...["thread", "deadline"].map((key) => [key, ["observer", "tool"]] as const),
  ...["aliases", "tags"].map((key) => [key, ["tool"]] as const),
]);

function schemaFor(role: Role): Field<ModuleKeys> {
  const fitting = Object.entries(OPTIONAL).filter(([key]) => (ONLY_FOR.get(key) ?? ROLES).includes(role));
  const shape = Object.fromEntries(fitting.map(([key, schema]) => [key, z.optional(schema)]));
  return table({ path: insidePath, digest, ...shape }, (key) => {
    if (["schema_version", "serial", "expires"].includes(key)) return "Move it above the first [table] of the file.";
    const roles = ONLY_FOR.get(key);
    return roles && `It is for ${roles.map((other) => `${other}s`).join(" and ")} only: remove it.`;
  });
}

/** Each is built at its first use, since building costs a start milliseconds. */
export const MODULE_SCHEMAS: Readonly<Record<Role, Field<ModuleKeys>>> = {
  hook: z.lazy(() => schemaFor("hook")),
  observer: z.lazy(() => schemaFor("observer")),
  tool: z.lazy(() => schemaFor("tool")),
};

const ownPoint = field(
  'a name of letters, digits, "_" and "-" in parts joined by dots, such as "cart.pre_pay"',
  (value) => (typeof value === "string" && isPointName(value) ? value : undefined),
);

const modules = z.optional(z.custom(isTable, "a table of named modules, each under a header such as [hook.redact]"));

export const MANIFEST_SCHEMA: Field<{ name: string; serial: number; expires?: Date; points?: string[] }> = table({
  schema_version: schemaVersion,
  name: matching(/^(?=.*\S)[^\p{Cc}]{1,128}$/u, "one line of text in quotes, of at most 128 characters"),
  serial: integer(0),
  expires: z.optional(time),
  points: z.optional(list(ownPoint, MAX_POINTS)),
  hook: modules,
  observer: modules,
  tool: modules,
});
