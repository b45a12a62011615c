/**
 * Reads a component by instantiating it on paper: every index, alias and nested instantiation is followed to a core
 * export or a host import. This is no validation, which jco does afterwards. It comes first because it is bounded,
 * and so refuses what would make jco work without end.
 */

import { Reader } from "../reader.js";
import { CORE_FUNC, readCanon } from "./canon.js";
import { definesTag } from "./core.js";
import type { ComponentShape, CoreInstantiation, CoreItem, CoreSource, ExportedFunction, Member } from "./model.js";
import { found, tooComplex, unsupported } from "./refusal.js";
import { type Instance, type Item, readSort, Scope } from "./scope.js";
import { outline, SECTION, type Section } from "./sections.js";
import { outerScope, readExternName, readType, readTypeBound } from "./types.js";

/** Each is counted with nested instantiations expanded. A Python guest uses a small part of each. */
const BUDGETS = {
  "bytes of component definitions": 4_000_000,
  "component instances": 1000,
  "core instances": 4096,
  "parts in the types of its functions": 200_000,
  "core functions that cross a component's edge": 10_000,
};
const MAX_DEPTH = 64;

type Args = ReadonlyMap<string, Item>;

class Evaluation {
  readonly imports = new Map<string, ReadonlyMap<string, Member> | undefined>();
  readonly instantiations: CoreInstantiation[] = [];
  readonly callees: CoreItem[] = [];
  composed = false;
  readonly #left = { ...BUDGETS };
  #depth = 0;

  /** `args` is `undefined` for the outermost component, whose imports are the host's. */
  instantiate(sections: readonly Section[], outer: Scope | undefined, args: Args | undefined): Instance {
    this.#spend("component instances", 1);
    if (++this.#depth > MAX_DEPTH) throw tooComplex("levels of nested instances", MAX_DEPTH);
    const scope = new Scope(outer);
    const exports = new Map<string, Item>();
    for (const { id, bytes, module, nested } of sections) {
      this.#spend("bytes of component definitions", 1);
      if (module !== undefined) scope.add({ sort: "module", index: module });
      else if (nested !== undefined) scope.add({ sort: "component", sections: nested, outer: scope });
      else if (id !== SECTION.custom) {
        this.#spend("bytes of component definitions", bytes.length);
        if (id === SECTION.coreType) continue;
        const reader = new Reader(bytes);
        for (let count = reader.u32(); count > 0; count--) this.#define(id, reader, scope, args, exports);
      }
    }
    this.#depth--;
    return { sort: "instance", exports };
  }

  #spend(budget: keyof typeof BUDGETS, amount: number): void {
    this.#left[budget] -= amount;
    if (this.#left[budget] < 0) throw tooComplex(budget, BUDGETS[budget]);
  }

  #define(id: number, reader: Reader, scope: Scope, args: Args | undefined, exports: Map<string, Item>): void {
    if (id === SECTION.coreInstance) scope.coreInstances.push(this.#coreInstance(reader, scope));
    else if (id === SECTION.instance) scope.add(this.#instance(reader, scope));
    else if (id === SECTION.alias) readAlias(reader, scope);
    else if (id === SECTION.type) this.#type(reader, scope);
    else if (id === SECTION.import) scope.add(this.#import(reader, scope, args));
    else if (id === SECTION.export) readExport(reader, scope, exports);
    else if (id === SECTION.canon) {
      const { weight, callsPeer, callees } = readCanon(reader, scope);
      this.#spend("core functions that cross a component's edge", 1);
      this.#spend("parts in the types of its functions", weight);
      this.callees.push(...callees.filter((callee) => callee !== undefined));
      this.composed ||= callsPeer;
    } else throw unsupported("a component start function or values");
  }

  #type(reader: Reader, scope: Scope): void {
    const type = readType(reader, scope);
    if (type.destructor !== undefined) this.callees.push(scope.coreItem(CORE_FUNC, type.destructor));
    scope.add(type);
  }

  #coreInstance(reader: Reader, scope: Scope): CoreSource {
    if (reader.byte() !== 0) {
      return new Map(reader.vector(() => [reader.name(), scope.coreItem(reader.byte(), reader.u32())] as const));
    }
    this.#spend("core instances", 1);
    const module = found(scope.modules[reader.u32()]).index;
    const args = reader.vector(() => {
      const name = reader.name();
      reader.skip(1);
      return [name, found(scope.coreInstances[reader.u32()])] as const;
    });
    return this.instantiations.push({ module, args: new Map(args) }) - 1;
  }

  #instance(reader: Reader, scope: Scope): Instance {
    if (reader.byte() !== 0) {
      const exports = reader.vector(() => [readExternName(reader), scope.read(reader)] as const);
      return { sort: "instance", exports: new Map(exports) };
    }
    const { sections, outer } = found(scope.components[reader.u32()]);
    const args = reader.vector(() => [reader.name(), scope.read(reader)] as const);
    return this.instantiate(sections, outer, new Map(args));
  }

  #import(reader: Reader, scope: Scope, args: Args | undefined): Item {
    const from = readExternName(reader);
    const sort = readSort(reader);
    const bound = sort === "type" ? readTypeBound(reader, scope, from) : undefined;
    const index = bound === undefined ? reader.u32() : 0;
    if (args !== undefined) return found(args.get(from));
    if (sort === "module" || sort === "component") throw unsupported(`an imported ${sort}`);
    const type = bound ?? found(scope.types[index]);
    // A world's `use` imports a plain type, which asks nothing of the host.
    if (bound === undefined || bound.isResource) this.imports.set(from, type.members);
    if (sort !== "instance") return sort === "type" ? type : { sort, type, from, name: "" };
    const members = [...found(type.members)];
    this.#spend("bytes of component definitions", members.length);
    const item = (name: string, member: Member): Item =>
      member.sort === "type" ? member.type : { sort: "func", type: member.type, from, name };
    return { sort, exports: new Map(members.map(([name, member]) => [name, item(name, member)])) };
  }
}

function readAlias(reader: Reader, scope: Scope): void {
  const [first, coreSort = 0] = reader.bytes.subarray(reader.offset);
  if (first === 0 && coreSort <= 0x10) {
    reader.skip(3);
    const source = reader.u32();
    // Core types play no part in linking.
    if (coreSort === 0x10) reader.u32();
    else found(scope.core[coreSort]).push(coreExport(found(scope.coreInstances[source]), reader.name()));
    return;
  }
  const sort = readSort(reader);
  const isOuter = reader.byte() === 2;
  const index = reader.u32();
  if (isOuter) scope.add(outerScope(scope, index).get(sort, reader.u32()));
  else scope.add(found(scope.instances[index]?.exports.get(reader.name())));
}

function coreExport(source: CoreSource, name: string): CoreItem {
  return typeof source === "number" ? { kind: "export", instance: source, name } : found(source.get(name));
}

function readExport(reader: Reader, scope: Scope, exports: Map<string, Item>): void {
  const name = readExternName(reader);
  const item = scope.read(reader);
  if (reader.byte() !== 0) {
    if (readSort(reader) === "type") readTypeBound(reader, scope, name);
    else reader.u32();
  }
  scope.add(item);
  exports.set(name, item);
}

function functionsOf(item: Item): Map<string, ExportedFunction> {
  const functions = new Map<string, ExportedFunction>();
  for (const [name, member] of item.sort === "instance" ? item.exports : []) {
    if (member.sort === "func") functions.set(name, { signature: member.type.text, lift: member.lift });
  }
  return functions;
}

/** One instance can be exported many times over, and bindings are written for each. */
function checkExportSize(root: Instance): void {
  let left = BUDGETS["parts in the types of its functions"];
  const pending = [root];
  for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
    for (const item of next.exports.values()) {
      left -= item.sort === "func" ? item.type.weight : 1;
      if (left < 0) throw tooComplex("parts in its exports", BUDGETS["parts in the types of its functions"]);
      if (item.sort === "instance") pending.push(item);
    }
  }
}

export function readComponent(bytes: Uint8Array): ComponentShape {
  const { sections, modules } = outline(bytes);
  const evaluation = new Evaluation();
  const root = evaluation.instantiate(sections, undefined, undefined);
  checkExportSize(root);
  const { imports, instantiations, callees, composed } = evaluation;
  const exports = new Map([...root.exports].map(([name, item]) => [name, functionsOf(item)]));
  return { imports, exports, instantiations, modules, callees, composed, hasTags: modules.some(definesTag) };
}
