import { TenterhookError } from "../../shared/errors.js";
import { Reader } from "../reader.js";
import { tooComplex } from "./refusal.js";

const MAX_NESTING = 16;
const MAX_MODULES = 1000;
const MAX_SECTIONS = 100_000;
export const PREAMBLE_LENGTH = 8;
const MAGIC = "0061736d";
const MODULE_VERSION = "01000000";
const COMPONENT_VERSION = "0d000100";

export const SECTION = {
  custom: 0,
  module: 1,
  coreInstance: 2,
  coreType: 3,
  component: 4,
  instance: 5,
  alias: 6,
  type: 7,
  canon: 8,
  import: 10,
  export: 11,
} as const;

export interface Section {
  readonly id: number;
  readonly bytes: Uint8Array;
  /** For a core module, its place in `Outline.modules`. */
  readonly module?: number;
  /** For a nested component, its own sections. */
  readonly nested?: readonly Section[];
}

interface Outline {
  readonly sections: readonly Section[];
  /** Every core module, in the order of the file. */
  readonly modules: readonly Uint8Array[];
}

/** The sections of a component or a core module. */
export function* sectionsOf(binary: Uint8Array): Generator<Section> {
  const reader = new Reader(binary, PREAMBLE_LENGTH);
  while (!reader.done) yield { id: reader.byte(), bytes: reader.sized().rest() };
}

function checkPreamble(bytes: Uint8Array): void {
  const preamble = Buffer.from(bytes.subarray(0, PREAMBLE_LENGTH)).toString("hex");
  if (preamble === MAGIC + COMPONENT_VERSION) return;
  if (preamble === MAGIC + MODULE_VERSION) {
    throw new TenterhookError(
      "invalid-module",
      "It is a core WebAssembly module, not a component.",
      "Build it with `tenterhook build`, or wrap it with `wasm-tools component embed` and `wasm-tools component new`.",
    );
  }
  const problem = preamble.startsWith(MAGIC)
    ? "It is cut short, or is in an unknown version of WebAssembly."
    : "It is not WebAssembly.";
  throw new TenterhookError("invalid-module", problem, "Name the .wasm file that `tenterhook build` wrote.");
}

/** Splits a component into sections, down through the components inside it. */
export function outline(component: Uint8Array): Outline {
  const modules: Uint8Array[] = [];
  let count = 0;
  const split = (binary: Uint8Array, nesting: number): Section[] => {
    if (nesting > MAX_NESTING) throw tooComplex("levels of nested components", MAX_NESTING);
    checkPreamble(binary);
    return Array.from(sectionsOf(binary), (section) => {
      if (++count > MAX_SECTIONS) throw tooComplex("sections", MAX_SECTIONS);
      if (section.id === SECTION.component) return { ...section, nested: split(section.bytes, nesting + 1) };
      if (section.id !== SECTION.module) return section;
      if (modules.length === MAX_MODULES) throw tooComplex("core modules", MAX_MODULES);
      return { ...section, module: modules.push(section.bytes) - 1 };
    });
  };
  return { sections: split(component, 0), modules };
}
