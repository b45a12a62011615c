/** V8 decides what is valid. We only explain: a feature that it lacks is named, rather than called a bad byte. */
import { messageOf, TenterhookError } from "../shared/errors.js";
import { PREAMBLE, Section } from "./encoding.js";
import { Layout, type NewerFeature } from "./layout.js";
import { Reader } from "./reader.js";
import { malformed, needsNewerNode } from "./refusal.js";
import { scanFunction } from "./scan.js";

/** The one section of the smallest module that uses each feature. */
const PROBES: Readonly<Record<NewerFeature, readonly number[]>> = {
  "multiple memories": [Section.memory, 5, 2, 0, 0, 0, 0],
  "exception references": [Section.type, 5, 1, 0x60, 1, 0x69, 0],
  "extended constant expressions": [Section.global, 9, 1, 0x7f, 0, 0x41, 0, 0x41, 0, 0x6a, 0x0b],
};

export function validate(bytes: Uint8Array): void {
  const source = bytes as Uint8Array<ArrayBuffer>;
  if (WebAssembly.validate(source)) return;
  if (PREAMBLE.every((byte, i) => bytes[i] === byte)) refuseByFeature(bytes);
  let complaint: unknown = "V8 rejects it";
  try {
    new WebAssembly.Module(source);
  } catch (error) {
    complaint = error;
  }
  throw malformed(messageOf(complaint).replace("WebAssembly.Module(): ", ""), complaint);
}

function refuseByFeature(bytes: Uint8Array): void {
  const layout = new Layout();
  try {
    layout.read(bytes);
    const code = new Reader(layout.sections.get(Section.code) ?? Uint8Array.of(0));
    const count = code.u32();
    for (let i = 0; i < count; i++) scanFunction(layout, layout.importedFunctions + i, code.sized());
  } catch (error) {
    // Any other complaint about invalid bytes is better put by V8.
    if (error instanceof TenterhookError && "feature" in error.details) throw error;
  }
  for (const feature of layout.newerFeatures) {
    if (!WebAssembly.validate(Uint8Array.of(...PREAMBLE, ...PROBES[feature]))) throw needsNewerNode(feature);
  }
}
