/** Turns one module's table into its entry: defaults filled in, and the keys checked against each other. */
import { TenterhookError } from "../../shared/errors.js";
import { parseGrant } from "../../shared/grants.js";
import { defaultLimits, type Limits, type Role } from "../../shared/limits.js";
import { expandPoint, undeclaredPoint } from "../../shared/points.js";
import { parseTarget } from "../../shared/target.js";
import { quote } from "../../shared/text.js";
import type { TomlDocument } from "../toml/document.js";
import { isTable, NAME, NAME_RULE } from "../toml/fields.js";
import type { ModuleEntry } from "../types.js";
import { MODULE_SCHEMAS, type ModuleKeys } from "./schema.js";

function refuse(problem: string, remedy: string): never {
  throw new TenterhookError("invalid-manifest", problem, remedy);
}

function limitsOf(role: Role, keys: ModuleKeys): Limits {
  const defaults = defaultLimits(role);
  return {
    fuel: keys.fuel ?? defaults.fuel,
    initFuel: keys.init_fuel ?? defaults.initFuel,
    memory: keys.memory ?? defaults.memory,
    stack: keys.stack ?? defaults.stack,
    tableElements: keys.table_elements ?? defaults.tableElements,
    coreInstances: keys.core_instances ?? defaults.coreInstances,
    output: keys.output ?? defaults.output,
    effects: keys.effects ?? defaults.effects,
    log: keys.log ?? defaults.log,
    handles: keys.handles ?? defaults.handles,
    state: keys.state ?? defaults.state,
  };
}

function expand(pattern: string, declared: readonly string[]): string[] {
  const points = expandPoint(pattern, declared);
  if (points.length === 0) throw undeclaredPoint(pattern, declared);
  return points;
}

function checkGrant(text: string, role: Role, thread: string, declared: readonly string[]): void {
  const grant = parseGrant(text);
  if (grant.kind === "emit") {
    if (role !== "hook") refuse(`${quote(text)} is for hooks only.`, "Remove the grant.");
    if (!declared.includes(grant.argument)) throw undeclaredPoint(grant.argument, declared);
  } else if (grant.kind === "app") {
    if (role === "observer") refuse(`${quote(text)} is for hooks and tools only.`, "Remove the grant.");
    if (thread === "worker") refuse(`${quote(text)} cannot be called from a worker.`, 'Set thread = "main".');
  }
}

/** `JSON.stringify` would throw on an integer past 53 bits, and write `inf` and `nan` as null. */
function toJson(value: unknown): string {
  if (typeof value === "bigint") return String(value);
  if (typeof value === "number" && !Number.isFinite(value))
    refuse("JSON has no inf or nan.", "Put the value in quotes.");
  if (Array.isArray(value)) return `[${value.map(toJson).join(",")}]`;
  if (!isTable(value)) return JSON.stringify(value);
  return `{${Object.entries(value).map(([key, inner]) => `${JSON.stringify(key)}:${toJson(inner)}`)}}`;
}

function maxCallsOf({ instance, max_calls }: ModuleKeys): number | undefined {
  if (instance !== "fresh") return max_calls;
  return (max_calls ?? 1) === 1 ? 1 : refuse('A "fresh" instance serves one call.', "Remove max_calls or instance.");
}

function aliasesOf(name: string, keys: ModuleKeys): Map<string, string> {
  const aliases = new Map<string, string>();
  for (const [alias, tool = name] of keys.aliases ?? []) {
    if ((aliases.get(alias.toLowerCase()) ?? tool).toLowerCase() !== tool.toLowerCase()) {
      refuse(`${quote(alias)} stands for two tools, as case does not count.`, "Remove one of them.");
    }
    aliases.set(alias.toLowerCase(), tool);
  }
  return aliases;
}

export function readEntry(document: TomlDocument, role: Role, name: string, declared: readonly string[]): ModuleEntry {
  const at = <T>(path: (string | number)[], check: () => T): T => document.within([role, name, ...path], check);
  if (!NAME.test(name)) throw document.error([role, name], `${quote(name)} cannot name a module.`, NAME_RULE);
  const keys = document.read(MODULE_SCHEMAS[role], [role, name]);
  if (role !== "tool" && keys.points === undefined) {
    const remedy = 'Say where it runs, such as points = ["tool.pre_execute"].';
    throw document.error([role, name], `${role}.${name} has no points.`, remedy);
  }
  const thread = keys.thread ?? (role === "observer" ? "worker" : "main");
  if (keys.deadline !== undefined && thread === "main") {
    at(["deadline"], () => refuse("Only a call on a worker can be timed out.", 'Set thread = "worker", or remove it.'));
  }
  keys.grants?.forEach((grant, index) => {
    at(["grants", index], () => checkGrant(grant, role, thread, declared));
  });
  const points = keys.points?.flatMap((pattern, index) => at(["points", index], () => expand(pattern, declared)));
  const config = Object.entries(keys.config ?? {}).map(([key, value]) => [
    key,
    typeof value === "string" ? value : at(["config", key], () => toJson(value)),
  ]);
  return {
    role,
    name,
    path: keys.path,
    digest: keys.digest,
    provenance: keys.provenance,
    points: [...new Set(points)],
    match: at(["match"], () => parseTarget(keys.match ?? "*::*")),
    priority: keys.priority ?? 100,
    limits: limitsOf(role, keys),
    grants: [...new Set(keys.grants)],
    config: Object.setPrototypeOf(Object.fromEntries(config), null),
    maxCalls: at(["max_calls"], () => maxCallsOf(keys)),
    quarantineAfter: keys.quarantine_after ?? (role === "observer" ? 1 : 10),
    enabled: keys.enabled ?? true,
    fallback: keys.fallback,
    when: keys.when ?? [],
    once: keys.once ?? false,
    stage: keys.stage ?? 0,
    onFailure: keys.on_failure ?? "open",
    mode: keys.mode ?? "enforce",
    view: keys.view,
    backpressure: keys.backpressure ?? "defer",
    queue: keys.queue ?? 1024,
    thread,
    deadline: keys.deadline ?? 10_000,
    aliases: at(["aliases"], () => aliasesOf(name, keys)),
    tags: [...new Set(keys.tags?.map((tag) => tag.toLowerCase()))],
  };
}
