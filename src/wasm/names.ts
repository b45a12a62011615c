/** The name section. V8 does not validate it, so a damaged one is used as far as it goes and is never an error. */
import { Reader } from "./reader.js";
import { Writer } from "./writer.js";

const FUNCTIONS = 1;
const LABELS = 3;
const GLOBALS = 7;

function eachSubsection(names: Uint8Array, visit: (id: number, contents: Reader) => void): void {
  const reader = new Reader(names);
  try {
    while (!reader.done) visit(reader.byte(), reader.sized());
  } catch {
    // The reader met the damage; what came before it stands.
  }
}

/** Only globals move. Labels are numbered in order of appearance, which ours upset, so their names are left out. */
export function remapNames(names: Uint8Array, globalIndex: (original: number) => number): Uint8Array {
  const out = new Writer(names.length + 64);
  eachSubsection(names, (id, contents) => {
    if (id === GLOBALS) {
      const entries = contents.vector(() => ({ index: globalIndex(contents.u32()), name: contents.name() }));
      out.byte(id).sized(() => out.vector(entries, ({ index, name }) => out.u32(index).name(name)));
    } else if (id !== LABELS) out.byte(id).sized(() => out.copy(contents.rest()));
  });
  return out.finish();
}

export function functionNames(names: Uint8Array): Record<number, string> {
  const found: Record<number, string> = {};
  eachSubsection(names, (id, contents) => {
    if (id === FUNCTIONS) for (let count = contents.u32(); count > 0; count--) found[contents.u32()] = contents.name();
  });
  return found;
}
