import { Extern, Section } from "../encoding.js";
import { Reader } from "../reader.js";
import { sectionsOf } from "./sections.js";

function sectionOf(module: Uint8Array, wanted: number): Uint8Array | undefined {
  for (const { id, bytes } of sectionsOf(module)) if (id === wanted) return bytes;
  return undefined;
}

export function definesTag(module: Uint8Array): boolean {
  return sectionOf(module, Section.tag) !== undefined;
}

/** The index of each function that a core module exports, by name. */
export function exportedFunctions(module: Uint8Array): Map<string, number> {
  const reader = new Reader(sectionOf(module, Section.export) ?? Uint8Array.of(0));
  const exports = reader.vector(() => ({ name: reader.name(), kind: reader.byte(), index: reader.u32() }));
  return new Map(exports.filter(({ kind }) => kind === Extern.function).map(({ name, index }) => [name, index]));
}
