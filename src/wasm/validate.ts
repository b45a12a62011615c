/**
 * V8 decides what is valid, before anything is added that a stray index could reach. We only explain: a feature that
 * it lacks is named, rather than called a bad byte.
 */
import { messageOf, TenterhookError } from "../shared/errors.js";
import { substitute } from "./constants.js";
import { Op, PREAMBLE, Section } from "./encoding.js";
import { Layout, type NewerFeature } from "./layout.js";
import { Reader } from "./reader.js";
import { malformed, needsNewerNode } from "./refusal.js";
import { scanFunction } from "./scan.js";
import { Writer } from "./writer.js";

/** The one section of the smallest module that uses each feature. */
const PROBES: Readonly<Record<NewerFeature, readonly number[]>> = {
  "multiple memories": [Section.memory, 5, 2, 0, 0, 0, 0],
  "exception references": [Section.type, 5, 1, 0x60, 1, 0x69, 0],
};

/** Gives the layout of a module that is valid. */
export function validate(bytes: Uint8Array): Layout {
  if (!PREAMBLE.every((byte, i) => bytes[i] === byte)) throw malformed("it does not begin as a core module does");
  const layout = new Layout(bytes);
  const judged = (layout.constants.length === 0 ? bytes : withPlainConstants(bytes, layout)) as Uint8Array<ArrayBuffer>;
  if (WebAssembly.validate(judged)) return layout;
  refuseByFeature(layout);
  let complaint: unknown = "V8 rejects it";
  try {
    new WebAssembly.Module(judged);
  } catch (error) {
    complaint = error;
  }
  throw malformed(messageOf(complaint).replace("WebAssembly.Module(): ", ""), complaint);
}

/** The same module, with a zero of the same type for each extended constant. */
function withPlainConstants(bytes: Uint8Array, { constants }: Layout): Uint8Array {
  const out = new Writer(bytes.length).copy(PREAMBLE);
  for (const reader = new Reader(bytes, PREAMBLE.length); !reader.done; ) {
    const id = reader.byte();
    const section = reader.sized();
    const contents =
      id === Section.global || id === Section.element || id === Section.data
        ? substitute(section, constants, (plain, { bits }) => plain.op(bits === 32 ? Op.i32Const : Op.i64Const, 0))
        : section.rest();
    out.op(id, contents.length).copy(contents);
  }
  return out.finish();
}

function refuseByFeature(layout: Layout): void {
  const code = layout.sections.get(Section.code) ?? new Reader(Uint8Array.of(0));
  try {
    const count = code.u32();
    for (let i = 0; i < count; i++) scanFunction(layout, layout.importedFunctions + i, code.sized());
  } catch (error) {
    // Any other complaint about invalid code is better put by V8.
    if (error instanceof TenterhookError && "feature" in error.details) throw error;
  }
  for (const feature of layout.newerFeatures) {
    if (!WebAssembly.validate(Uint8Array.of(...PREAMBLE, ...PROBES[feature]))) throw needsNewerNode(feature);
  }
}
