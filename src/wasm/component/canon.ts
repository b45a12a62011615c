import type { Reader } from "../reader.js";
import type { CanonOptions, CoreItem } from "./model.js";
import { found, unsupported } from "./refusal.js";
import type { Scope } from "./scope.js";

export const CORE_FUNC = 0;
const CORE_MEMORY = 2;
const RESOURCE_OPERATIONS = new Map<number, "new" | "drop" | "rep">([
  [2, "new"],
  [3, "drop"],
  [4, "rep"],
]);

function readOptions(reader: Reader, scope: Scope): CanonOptions {
  let options: CanonOptions = { utf8: true };
  for (let count = reader.u32(); count > 0; count--) {
    const code = reader.byte();
    if (code <= 2) options = { ...options, utf8: code === 0 };
    else if (code === 3) options = { ...options, memory: scope.coreItem(CORE_MEMORY, reader.u32()) };
    else if (code === 4) options = { ...options, realloc: scope.coreItem(CORE_FUNC, reader.u32()) };
    else if (code === 5) options = { ...options, postReturn: scope.coreItem(CORE_FUNC, reader.u32()) };
    else throw unsupported(code <= 7 ? "async calls" : "the garbage-collected form of the canonical ABI");
  }
  return options;
}

/** What bindings for a definition weigh, and what they call. */
interface Bindings {
  readonly weight: number;
  readonly callsPeer: boolean;
  readonly callees: readonly (CoreItem | undefined)[];
}

/** Reads one `canon` definition into the scope. */
export function readCanon(reader: Reader, scope: Scope): Bindings {
  const define = (item: CoreItem): unknown => scope.core[CORE_FUNC]?.push(item);
  const code = reader.byte();
  const operation = RESOURCE_OPERATIONS.get(code);
  if (operation !== undefined) {
    reader.u32();
    define({ kind: "resource", operation });
    return { weight: 1, callsPeer: false, callees: [] };
  }
  if (code > 1) throw unsupported(`an async or thread built-in (canon 0x${code.toString(16)})`);
  reader.skip(1);
  const index = reader.u32();
  const options = readOptions(reader, scope);
  if (code === 0) {
    const type = found(scope.types[reader.u32()]);
    const func = scope.coreItem(CORE_FUNC, index);
    scope.add({ sort: "func", type, lift: { func, options } });
    return { weight: type.weight, callsPeer: false, callees: [func, options.realloc, options.postReturn] };
  }
  const func = found(scope.funcs[index]);
  define(func.lift === undefined ? { kind: "host", from: func.from, name: func.name, options } : { kind: "peer" });
  return { weight: func.type.weight, callsPeer: func.lift !== undefined, callees: [options.realloc] };
}
