import { lstatSync, readFileSync } from "node:fs";
import { adviseLimits, loadComponent } from "../../../sandbox/index.js";
import { TenterhookError } from "../../../shared/errors.js";
import { readRequiredFile } from "../../../shared/files.js";
import { parseGrant } from "../../../shared/grants.js";
import { layoutOf } from "../../../shared/layout.js";
import { MAX_MODULE_BYTES, type Role } from "../../../shared/limits.js";
import { quote } from "../../../shared/text.js";
import {
  MAX_JSON_BYTES,
  NAME,
  NAME_RULE,
  objectionsTo,
  readManifestBytes,
  resolveInside,
  TomlEditor,
  type TomlValue,
} from "../../../trust/authoring.js";
import { digestOf, type Manifest, type ModuleEntry, parseManifest } from "../../../trust/index.js";
import { applyChanges, type Change } from "./changes.js";

export interface AddOptions {
  readonly dir: string;
  readonly file: string;
  readonly name: string;
  /** Keys of the module's table, as the manifest spells them. In an update, the others stay; so do other `config` keys. */
  readonly keys?: Readonly<Record<string, TomlValue | undefined>>;
  /** Points of the application's own to declare. */
  readonly declare?: readonly string[] | undefined;
  /** A bundle to copy in beside the module. */
  readonly provenance?: string | undefined;
}

export interface AddedModule {
  readonly name: string;
  readonly role: Role;
  readonly path: string;
  readonly digest: string;
  readonly serial: number;
  readonly change: "added" | "updated" | "none";
  readonly warnings: readonly string[];
  /** The kinds of grant, such as `sink:<name>`, that it has none of, though it imports a function that traps without. */
  readonly ungranted: readonly string[];
}

/** Without one of these, a guest sees a closed room and does not trap. */
const WASI_GRANTS = ["clock", "env", "fs.read"];

function ungrantedOf(possible: readonly string[], granted: readonly string[]): string[] {
  const harmless = [...WASI_GRANTS, ...granted.map((grant) => parseGrant(grant).kind)];
  return possible.filter((grant) => !harmless.includes(parseGrant(grant).kind));
}

/** Where a copy goes: over the module's own earlier file in `modules/`, but never over any other file. */
function placeFor(
  dir: string,
  bytes: Uint8Array,
  name: string,
  key: "path" | "provenance",
  manifest: Manifest,
): string {
  const ending = key === "path" ? "wasm" : "provenance.sigstore.json";
  const own = manifest.modules.find((entry) => entry.name === name)?.[key];
  const locate = (path: string): string => resolveInside(dir, path).toLowerCase();
  const taken = manifest.modules
    .filter((entry) => entry.name !== name)
    .flatMap((entry) => entry[key] ?? [])
    .map(locate);
  const free = (path: string): boolean => {
    const file = resolveInside(dir, path);
    const stats = lstatSync(file, { throwIfNoEntry: false });
    if (stats !== undefined && !stats.isFile()) return false;
    if (stats?.size === bytes.length && readFileSync(file).equals(bytes)) return true;
    return (stats === undefined || (path === own && path.startsWith("modules/"))) && !taken.includes(locate(path));
  };
  const unique = `modules/${name}-${digestOf(bytes).slice(-16)}.${ending}`;
  return [own ?? [], `modules/${name}.${ending}`].flat().find(free) ?? unique;
}

function setKeys(editor: TomlEditor, table: readonly string[], keys: AddOptions["keys"] = {}): void {
  for (const [key, value] of Object.entries(keys)) {
    if (value === undefined) continue;
    const merge = key === "config" && typeof value === "object" && editor.has([...table, key]);
    if (!merge) editor.set([...table, key], value);
    else for (const [inner, setting] of Object.entries(value)) editor.set([...table, key, inner], setting);
  }
}

/** Parses the manifest as it would be. Its line numbers would mislead, as it is not on disk. */
function parseEdited(bytes: Uint8Array): Manifest {
  try {
    return parseManifest(bytes, "");
  } catch (error) {
    if (!(error instanceof TenterhookError)) throw error;
    const remedy = error.remedy
      .replace("goes in the manifest's top-level `points`", "needs --declare POINT too")
      .replace('points = ["tool.pre_execute"]', "--point tool.pre_execute");
    throw new TenterhookError(error.code, error.problem.replace(/^:\d+: /, "Nothing was changed: "), remedy);
  }
}

function checkName(name: string, role: Role, old: ModuleEntry | undefined): void {
  if (!NAME.test(name)) throw new TenterhookError("usage", `${quote(name)} cannot name a module.`, NAME_RULE);
  if (old === undefined || old.role === role) return;
  const problem = `The manifest has the ${old.role} "${name}", but the role of this module is ${role}.`;
  throw new TenterhookError("already-exists", problem, `Choose another name, or first remove [${old.role}.${name}].`);
}

/** Copies a module into the folder and pins it, as a new entry or in place of the one with its name. */
export async function addModule(options: AddOptions): Promise<AddedModule> {
  const { dir, file, name } = options;
  const layout = layoutOf(dir);
  const was = await readManifestBytes(dir);
  const before = parseManifest(was, layout.manifest);
  const bytes = await readRequiredFile(file, MAX_MODULE_BYTES);
  const digest = digestOf(bytes);
  const component = await loadComponent(bytes, { name: file });
  const { role } = component.info;
  const old = before.modules.find((entry) => entry.name === name);
  checkName(name, role, old);

  const editor = new TomlEditor(was);
  const table = [role, name];
  const path = placeFor(dir, bytes, name, "path", before);
  const copies: Change[] = [{ file: resolveInside(dir, path), data: bytes }];
  if (old === undefined) editor.addTable(table);
  setKeys(editor, table, {
    path: path === old?.path ? undefined : path,
    digest: digest === old?.digest ? undefined : digest,
    ...options.keys,
  });
  if (options.provenance !== undefined) {
    const bundle = await readRequiredFile(options.provenance, MAX_JSON_BYTES);
    const provenance = placeFor(dir, bundle, name, "provenance", before);
    copies.push({ file: resolveInside(dir, provenance), data: bundle });
    setKeys(editor, table, { provenance });
  }
  for (const point of new Set(options.declare)) if (!before.points.includes(point)) editor.append(["points"], point);
  const changed = Buffer.compare(editor.bytes, was) !== 0;
  if (changed) editor.set(["serial"], before.serial + 1);

  const manifest = parseEdited(editor.bytes);
  const entries = manifest.modules.filter((entry) => entry.name === name);
  const warnings: string[] = [];
  for (const { limits, grants, config, maxCalls } of entries) {
    warnings.push(...(await adviseLimits(component, { limits, grants, config, maxCalls, dir: layout.dir })));
  }
  // The signature could only be wrong now. Without it, --allow-unsigned works until the next `sign`.
  const edits = [
    { file: layout.manifest, data: editor.bytes, was },
    { file: layout.signature, data: undefined },
  ];
  applyChanges([...copies, ...(changed ? edits : [])]);
  warnings.push(...(await objectionsTo(dir, editor.bytes, manifest, entries)));
  const change = !changed ? "none" : old === undefined ? "added" : "updated";
  const ungranted = entries.flatMap(({ grants }) => ungrantedOf(component.info.possibleGrants, grants));
  return { name, role, path, digest, serial: manifest.serial, change, warnings, ungranted };
}
