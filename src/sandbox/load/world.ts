import { TenterhookError } from "../../shared/errors.js";
import { ROLES, type Role } from "../../shared/limits.js";
import { suggest } from "../../shared/nearest.js";
import { quote } from "../../shared/text.js";
import type { ComponentShape, Lift, Member } from "../../wasm/index.js";
import { networkKindOf, PLUGIN, withoutVersion } from "../names.js";
import { HOST_INTERFACES, HOST_RESOURCES, PLUGIN_EXPORTS } from "./signatures.js";

const REBUILD = "Build it against this package's wit/plugin.wit.";

const OUTSIDE_WORLD: Readonly<Record<Role, readonly string[]>> = {
  hook: [],
  observer: [`${PLUGIN}effects`, `${PLUGIN}app`],
  tool: [`${PLUGIN}effects`],
};

const GRANT_OF_FUNCTION: Readonly<Record<string, string>> = {
  [`${PLUGIN}state#get`]: "state.read",
  [`${PLUGIN}state#set`]: "state.write",
  [`${PLUGIN}state#delete`]: "state.write",
  [`${PLUGIN}effects#emit`]: "emit:<point>",
  [`${PLUGIN}sink#write`]: "sink:<name>",
  [`${PLUGIN}app#call`]: "app:<name>",
  "wasi:clocks/wall-clock#now": "clock",
  "wasi:clocks/monotonic-clock#now": "clock",
  "wasi:cli/environment#get-environment": "env:<NAME>",
  "wasi:filesystem/preopens#get-directories": "fs.read:<dir>",
};

/** One of the functions that the host calls. */
export interface Entry extends Lift {
  /** The exported interface that holds it, with its version. */
  readonly from: string;
}

export interface World {
  readonly role: Role;
  readonly entries: ReadonlyMap<string, Entry>;
  readonly possibleGrants: readonly string[];
}

function refusal(problem: string, remedy: string): TenterhookError {
  return new TenterhookError("invalid-module", problem, remedy);
}

function isSupportedVersion(name: string): boolean {
  return (name.startsWith(PLUGIN) ? /@1\.\d+\.\d+$/ : /@0\.2\.\d+$/).test(name);
}

function checkSignature(verb: string, path: string, actual: string, expected: string): void {
  if (actual === expected) return;
  const problem = `It ${verb} ${quote(path)} with the type ${quote(actual, 400)}; its type must be ${quote(expected, 400)}.`;
  throw refusal(problem, path.startsWith(PLUGIN) ? REBUILD : "Build it against WASI 0.2 as published.");
}

function checkImport(name: string, members: ReadonlyMap<string, Member> | undefined, role: Role): void {
  const base = withoutVersion(name);
  const offered = Object.hasOwn(HOST_INTERFACES, base) ? HOST_INTERFACES[base] : undefined;
  if (members === undefined || (offered === undefined && networkKindOf(name) === undefined)) {
    const remedy = "A module may import its world in wit/plugin.wit and WASI 0.2; remove the import, or compose it in.";
    const isOurs = /^(tenterhook|wasi):/.test(name);
    const problem = `It imports ${quote(name)}, which the host does not offer.`;
    throw refusal(problem, isOurs ? suggest(base, Object.keys(HOST_INTERFACES), remedy) : remedy);
  }
  if (!isSupportedVersion(name)) {
    const problem = `It imports ${quote(name)}, a version that the host does not offer.`;
    throw refusal(problem, "Build it against tenterhook:plugin 1.x and WASI 0.2.x.");
  }
  if (OUTSIDE_WORLD[role].includes(base)) {
    throw refusal(`It imports ${quote(name)}, which no ${role} may use.`, `Build it for the world ${role}-module.`);
  }
  if (offered === undefined) return;
  for (const [member, { sort, type }] of members) {
    const known = sort === "func" ? Object.hasOwn(offered, member) : isKnownType(type, name);
    const path = `${name}#${member}`;
    if (!known) throw refusal(`It imports ${quote(path)}, which the host does not offer.`, "Remove that import.");
    if (sort === "func") checkSignature("imports", path, type.text, offered[member] ?? "");
  }
}

function isKnownType(type: Member["type"], within: string): boolean {
  if (type.members !== undefined) return false;
  return !type.isResource || (!within.startsWith(PLUGIN) && HOST_RESOURCES.includes(type.text));
}

function exportNameOf(shape: ComponentShape, short: string): string | undefined {
  const names = [...shape.exports.keys()].filter((name) => withoutVersion(name) === PLUGIN + short);
  const name = names.find(isSupportedVersion);
  if (name !== undefined || names[0] === undefined) return name;
  throw refusal(`It exports ${quote(names[0])}, a version that the host does not call.`, REBUILD);
}

function roleOf(shape: ComponentShape): Role {
  const [role, ...others] = ROLES.filter((each) => exportNameOf(shape, each) !== undefined);
  if (role === undefined) {
    const exports = [...shape.exports.keys()].slice(0, 8).map((name) => quote(name));
    const problem = `It exports no hook, observer or tool (it exports ${exports.join(", ") || "nothing"}).`;
    throw refusal(problem, "Build it for the world hook-module, observer-module or tool-module in wit/plugin.wit.");
  }
  if (others.length > 0) {
    throw refusal(`It exports several roles: ${[role, ...others].join(" and ")}.`, "Build one module for each role.");
  }
  return role;
}

function entriesOf(shape: ComponentShape, role: Role): Map<string, Entry> {
  const entries = new Map<string, Entry>();
  for (const short of role === "tool" ? ([role, "probe", "lifecycle"] as const) : ([role, "lifecycle"] as const)) {
    const from = exportNameOf(shape, short);
    if (from === undefined) continue;
    for (const [name, expected] of Object.entries(PLUGIN_EXPORTS[short])) {
      const func = shape.exports.get(from)?.get(name);
      if (func?.lift === undefined) throw refusal(`Its export ${quote(from)} does not define "${name}".`, REBUILD);
      checkSignature("exports", `${from}#${name}`, func.signature, expected);
      entries.set(name, { ...func.lift, from });
    }
  }
  return entries;
}

/** Checks a component's exports and imports against the worlds of wit/plugin.wit and WASI 0.2. */
export function checkWorld(shape: ComponentShape): World {
  const role = roleOf(shape);
  const entries = entriesOf(shape, role);
  const imported = new Set<string>();
  for (const [name, members] of shape.imports) {
    checkImport(name, members, role);
    for (const member of members?.keys() ?? []) imported.add(`${withoutVersion(name)}#${member}`);
  }
  const grants = Object.entries(GRANT_OF_FUNCTION).flatMap(([path, grant]) => (imported.has(path) ? [grant] : []));
  return { role, entries, possibleGrants: [...new Set(grants)] };
}
