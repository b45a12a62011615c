import { CUSTOM_SECTION, Section } from "../encoding.js";
import { Reader } from "../reader.js";
import { Writer } from "../writer.js";
import { PREAMBLE_LENGTH, SECTION, sectionsOf } from "./sections.js";

const LEFT_OUT = new Set<number>([CUSTOM_SECTION, Section.data, Section.dataCount]);
/** Its size, no locals, `unreachable`, `end`. */
const EMPTY_BODY = Uint8Array.of(3, 0, 0x00, 0x0b);

/** A valid core module with the same imports and exports, but none of its code or data. */
export function hollowModule(module: Uint8Array): Uint8Array<ArrayBuffer> {
  const writer = new Writer().copy(module, 0, PREAMBLE_LENGTH);
  for (const { id, bytes } of sectionsOf(module)) {
    if (LEFT_OUT.has(id)) continue;
    writer.byte(id).sized(() => {
      if (id === Section.code)
        writer.vector(Array.from({ length: new Reader(bytes).u32() }), () => writer.copy(EMPTY_BODY));
      else writer.copy(bytes);
    });
  }
  return writer.finish();
}

/** A component that links as this one does, at a fraction of its size. Its core modules must be known to be valid. */
export function hollowComponent(component: Uint8Array): Uint8Array {
  const writer = new Writer().copy(component, 0, PREAMBLE_LENGTH);
  for (const { id, bytes } of sectionsOf(component)) {
    if (id === SECTION.custom) continue;
    const hollow =
      id === SECTION.module ? hollowModule(bytes) : id === SECTION.component ? hollowComponent(bytes) : bytes;
    writer.byte(id).u32(hollow.length).copy(hollow);
  }
  return writer.finish();
}
