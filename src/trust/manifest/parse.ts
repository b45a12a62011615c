import { readRequiredFile } from "../../shared/files.js";
import { layoutOf } from "../../shared/layout.js";
import { ROLES } from "../../shared/limits.js";
import { suggest } from "../../shared/nearest.js";
import { BUILT_IN_POINTS } from "../../shared/points.js";
import { quote } from "../../shared/text.js";
import { MAX_TOML_BYTES, TomlDocument } from "../toml/document.js";
import { isTable } from "../toml/fields.js";
import type { Manifest, ModuleEntry } from "../types.js";
import { readEntry } from "./entry.js";
import { MANIFEST_SCHEMA } from "./schema.js";

const MAX_MODULES = 4096;

function checkNames(document: TomlDocument, modules: readonly ModuleEntry[]): void {
  const seen = new Map<string, ModuleEntry>();
  for (const entry of modules) {
    const other = seen.get(entry.name.toLowerCase());
    if (other !== undefined) {
      const problem = `${entry.role}.${entry.name} has the same name as ${other.role}.${other.name}.`;
      throw document.error([entry.role, entry.name], problem, "Rename one: neither role nor case tells names apart.");
    }
    seen.set(entry.name.toLowerCase(), entry);
  }
}

function checkFallbacks(document: TomlDocument, modules: readonly ModuleEntry[]): void {
  const byName = new Map(modules.map((entry) => [entry.name, entry]));
  for (const { role, name, fallback, digest } of modules) {
    if (fallback === undefined) continue;
    const refuse = (problem: string, remedy: string): Error =>
      document.error(
        [role, name, "fallback"],
        `the fallback of ${role}.${name}, ${quote(fallback)}, ${problem}.`,
        remedy,
      );
    const standIn = byName.get(fallback);
    if (standIn?.role !== role || fallback === name) {
      const others = modules.filter((other) => other.role === role && other.name !== name).map((other) => other.name);
      throw refuse(`is not another ${role} of this manifest`, suggest(fallback, others, `Name a disabled ${role}.`));
    }
    if (standIn.enabled) throw refuse("is enabled", `Set enabled = false in [${role}.${fallback}].`);
    if (standIn.digest === digest) {
      throw refuse("has the same digest, so it would be quarantined too", "Name a module with other code.");
    }
    const chain = new Set([name]);
    for (let next: string | undefined = fallback; next !== undefined; next = byName.get(next)?.fallback) {
      if (chain.has(next)) throw refuse("leads round in a circle", "Remove one fallback of the circle.");
      chain.add(next);
    }
  }
}

function checkAliases(document: TomlDocument, modules: readonly ModuleEntry[]): void {
  const seen = new Map<string, { module: string; tool: string }>();
  for (const { name, aliases } of modules) {
    for (const [alias, tool] of aliases) {
      const other = seen.get(alias);
      if (other !== undefined && other.tool.toLowerCase() !== tool.toLowerCase()) {
        const problem = `the alias ${quote(alias)} stands for ${quote(tool)} in tool.${name}, but for ${quote(other.tool)} in tool.${other.module}.`;
        throw document.error(["tool", name, "aliases"], problem, "Remove or rename one of them.");
      }
      seen.set(alias, { module: name, tool });
    }
  }
}

/** Checks a manifest's text. It says nothing of who wrote it: admission goes through `verifyManifest`. */
export function parseManifest(bytes: Uint8Array, file: string): Manifest {
  const document = new TomlDocument(bytes, file, "invalid-manifest");
  const { name, serial, expires, points: own = [] } = document.readVersioned(MANIFEST_SCHEMA);
  const points = [...new Set([...BUILT_IN_POINTS, ...own])];
  const names = document.namesUnder(ROLES);
  const excess = names[MAX_MODULES];
  if (excess !== undefined) {
    throw document.error(excess, `there are more than ${MAX_MODULES} modules.`, "Spread them over several hosts.");
  }
  const modules = names.map(([role, module]) => {
    const tables = document.root[role];
    if (isTable(tables) && !isTable(tables[module])) {
      const remedy = `Put each ${role}'s keys under a header with its name and single brackets: [${role}.NAME].`;
      throw document.error([role, module], `${quote(module)} under [${role}] is not a module's table.`, remedy);
    }
    return readEntry(document, role, module, points);
  });
  checkNames(document, modules);
  checkFallbacks(document, modules);
  checkAliases(document, modules);
  return { name, serial, expires, points, modules };
}

export function readManifestBytes(dir: string): Promise<Uint8Array> {
  const remedy = "Run `tenterhook init` there, or name a host folder with --dir.";
  return readRequiredFile(layoutOf(dir).manifest, MAX_TOML_BYTES, remedy);
}

/** A host folder's manifest, unverified: for listing, never for admission. */
export async function readManifest(dir: string): Promise<Manifest> {
  return parseManifest(await readManifestBytes(dir), layoutOf(dir).manifest);
}
