import { Reader } from "../reader.js";
import { outline, SECTION, sectionsOf } from "./sections.js";

const MAX_SECTION_BYTES = 4096;
const MAX_SECTIONS = 1000;
const MAX_PRODUCERS = 32;

function producersIn(section: Uint8Array): string[] {
  if (section.length > MAX_SECTION_BYTES) return [];
  const reader = new Reader(section);
  const field = (): string[] => {
    reader.name();
    return reader.vector(() => `${reader.name()} ${reader.name()}`.trim());
  };
  try {
    return reader.name() === "producers" ? reader.vector(field).flat() : [];
  } catch {
    // A custom section is free to hold anything.
    return [];
  }
}

/** The languages and tools that a component and its core modules say they were made with. */
export function readProducers(component: Uint8Array): string[] {
  const producers = new Set<string>();
  let examined = 0;
  for (const binary of [...outline(component).modules, component]) {
    for (const { id, bytes } of sectionsOf(binary)) {
      if (id !== SECTION.custom || ++examined > MAX_SECTIONS) continue;
      for (const producer of producersIn(bytes)) producers.add(producer);
    }
  }
  return [...producers].slice(0, MAX_PRODUCERS);
}
