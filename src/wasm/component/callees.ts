import { TenterhookError } from "../../shared/errors.js";
import { Extern, Section } from "../encoding.js";
import { Layout } from "../layout.js";
import { Reader } from "../reader.js";
import type { ComponentShape } from "./model.js";
import { found } from "./refusal.js";
import { sectionsOf } from "./sections.js";

/** The names under which a valid core module exports functions of its own. */
function definedFunctions(module: Uint8Array): Set<string> {
  const { importedFunctions } = new Layout(module);
  let reader = new Reader(Uint8Array.of(0));
  for (const { id, bytes } of sectionsOf(module)) if (id === Section.export) reader = new Reader(bytes);
  const exports = reader.vector(() => ({ name: reader.name(), kind: reader.byte(), index: reader.u32() }));
  const defined = exports.filter(({ kind, index }) => kind === Extern.function && index >= importedFunctions);
  return new Set(defined.map(({ name }) => name));
}

/**
 * Refuses a component that names an import as a lifted function, an allocator, a post-return or a destructor. Its
 * bindings would call that import with no core module in between, which is where the host guards them.
 */
export function checkCallees({ callees, instantiations, modules }: ComponentShape): void {
  const defined: Set<string>[] = [];
  for (const callee of callees) {
    if (callee.kind === "export") {
      const { module } = found(instantiations[callee.instance]);
      defined[module] ??= definedFunctions(found(modules[module]));
      if (defined[module].has(callee.name)) continue;
    }
    throw new TenterhookError(
      "invalid-module",
      "A `canon` definition or a destructor names a core function that its module does not define.",
      "If it is an import, wrap it in a function of the module's own.",
    );
  }
}
