/** A type written out in full, so that two are the same if their texts are. A resource is known by its name. */
export interface Type {
  readonly sort: "type";
  readonly text: string;
  /** How many nodes it has with every reference expanded, which is what generated bindings cost. */
  readonly weight: number;
  /** The exports of an instance type. */
  readonly members?: ReadonlyMap<string, Member>;
  readonly isResource?: true;
  /** For a guest's resource, the index of its destructor among core functions. */
  readonly destructor?: number;
}

export interface Member {
  readonly sort: "func" | "type";
  readonly type: Type;
}

/** An export of the core instance with this place in the order of instantiation. */
interface CoreExport {
  readonly kind: "export";
  readonly instance: number;
  readonly name: string;
}

export interface CanonOptions {
  readonly utf8: boolean;
  readonly memory?: CoreItem;
  readonly realloc?: CoreItem;
  readonly postReturn?: CoreItem;
}

export type CoreItem =
  | CoreExport
  | { readonly kind: "host"; readonly from: string; readonly name: string; readonly options: CanonOptions }
  /** A function of another component inside this one. */
  | { readonly kind: "peer" }
  | { readonly kind: "resource"; readonly operation: "new" | "drop" | "rep" };

export interface Lift {
  readonly func: CoreItem;
  readonly options: CanonOptions;
}

/** A core instance: its place in the order of instantiation, or a bundle of single items. */
export type CoreSource = number | ReadonlyMap<string, CoreItem>;

export interface CoreInstantiation {
  /** The module's place among all core modules of the file, nested ones included. */
  readonly module: number;
  /** By import module. */
  readonly args: ReadonlyMap<string, CoreSource>;
}

export interface ExportedFunction {
  readonly signature: string;
  /** `undefined` for an import that is exported again. */
  readonly lift: Lift | undefined;
}

/** What a component asks for, offers and instantiates. */
export interface ComponentShape {
  /** `undefined` stands for an import that is no interface. */
  readonly imports: ReadonlyMap<string, ReadonlyMap<string, Member> | undefined>;
  readonly exports: ReadonlyMap<string, ReadonlyMap<string, ExportedFunction>>;
  readonly instantiations: readonly CoreInstantiation[];
  /** Views of the bytes that were read. */
  readonly modules: readonly Uint8Array[];
  /** The core functions that bindings call: lifted ones, allocators, post-returns and destructors. */
  readonly callees: readonly CoreItem[];
  /** Whether components inside it call one another. */
  readonly composed: boolean;
  /** Whether a core module defines an exception tag. */
  readonly hasTags: boolean;
}
