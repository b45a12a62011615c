import type { Reader } from "../reader.js";
import { malformed } from "../refusal.js";
import type { CoreItem, CoreSource, Lift, Type } from "./model.js";
import { found, unsupported } from "./refusal.js";
import type { Section } from "./sections.js";

type Func = { readonly sort: "func"; readonly type: Type } & (
  | { readonly lift: Lift }
  | { readonly lift?: undefined; readonly from: string; readonly name: string }
);

export interface Instance {
  readonly sort: "instance";
  readonly exports: ReadonlyMap<string, Item>;
}

interface Module {
  readonly sort: "module";
  readonly index: number;
}

interface Component {
  readonly sort: "component";
  readonly sections: readonly Section[];
  readonly outer: Scope;
}

export type Item = Func | Type | Instance | Module | Component;

const CORE_MODULE_SORT = 0x11;
const SORTS = new Map<number, Item["sort"]>([
  [1, "func"],
  [3, "type"],
  [4, "component"],
  [5, "instance"],
]);

export function readSort(reader: Reader): Item["sort"] {
  const code = reader.byte();
  if (code === 2) throw unsupported("component values");
  const sort = code === 0 && reader.byte() === CORE_MODULE_SORT ? "module" : SORTS.get(code);
  if (sort === undefined) throw malformed("an item is of an unknown sort");
  return sort;
}

/** The index spaces of one component instance. */
export class Scope {
  readonly outer: Scope | undefined;
  readonly types: Type[] = [];
  readonly funcs: Func[] = [];
  readonly instances: Instance[] = [];
  readonly modules: Module[] = [];
  readonly components: Component[] = [];
  readonly coreInstances: CoreSource[] = [];
  /** By core sort: functions, tables, memories, globals and tags. */
  readonly core: readonly CoreItem[][] = [[], [], [], [], []];

  constructor(outer: Scope | undefined) {
    this.outer = outer;
  }

  add(item: Item): void {
    this.#space(item.sort).push(item);
  }

  get(sort: Item["sort"], index: number): Item {
    return found(this.#space(sort)[index]);
  }

  /** Reads a sort and an index, and gives the item that they name. */
  read(reader: Reader): Item {
    return this.get(readSort(reader), reader.u32());
  }

  coreItem(sort: number, index: number): CoreItem {
    return found(this.core[sort]?.[index]);
  }

  #space(sort: Item["sort"]): Item[] {
    return this[`${sort}s`];
  }
}
