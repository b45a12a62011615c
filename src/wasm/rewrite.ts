/**
 * Rewrites a core module so that it counts its own fuel and depth, and keeps to its caps.
 *
 * Everything that we add goes at the end of its index space, so no function, type, table or segment is renumbered.
 * The exception is the module's own globals, which follow all imported ones: they move up, in code, exports and names.
 * Custom sections other than the names are dropped, since they may point into code that has moved.
 */
import { type ModuleTarget, rewriteFunction } from "./body.js";
import { type Expression, substitute } from "./constants.js";
import { Surcharge } from "./costs.js";
import { GLOBALS, METER_NAMESPACE, SAMPLE_GLOBAL, writeSignature } from "./counter.js";
import { CUSTOM_SECTION, Extern, Op, PAGE_BYTES, PREAMBLE, Section, Type } from "./encoding.js";
import type { Growable, Layout } from "./layout.js";
import { functionNames, remapNames } from "./names.js";
import { Reader } from "./reader.js";
import { checkBodySize, scanFunction } from "./scan.js";
import { validate } from "./validate.js";
import { Writer } from "./writer.js";

/** What the host must know to instantiate a rewritten module. It survives JSON. */
export interface ModuleFacts {
  /** The memories that it defines, and their initial size together. */
  readonly memories: number;
  readonly memoryBytes: number;
  /** The initial size of the tables that it defines, together. */
  readonly tableElements: number;
  /** Host fuel for setting up an instance. */
  readonly startupFuel: number;
  /** Whether its code can spend host fuel. */
  readonly surcharges: boolean;
  /** Values that it imports from the meter, each named by its position here. */
  readonly constants: readonly Expression[];
  /** Present if it was rewritten for profiling: the names of its functions, by index. */
  readonly profile?: Readonly<Record<number, string>>;
}

export interface MeteredModule {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly facts: ModuleFacts;
}

/** Throws `invalid-module` for bytes that are not a valid core module, or that use something we do not meter. */
export function meterModule(bytes: Uint8Array, options: { readonly profile?: boolean } = {}): MeteredModule {
  // Views of a Buffer are slow to make, and would give the reader and the writer two kinds of array to handle.
  const layout = validate(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length));
  const profile = options.profile === true;
  const module = new RewrittenModule(layout, profile);
  const rewritten = module.assemble();
  const memories = layout.memories.filter(({ imported }) => !imported);
  const facts = {
    memories: memories.length,
    memoryBytes: initialSize(memories) * PAGE_BYTES,
    tableElements: initialSize(layout.tables.filter(({ imported }) => !imported)),
    startupFuel: layout.dataBytes + layout.entries * Surcharge.startupEntry,
    surcharges: module.surcharges,
    constants: layout.constants.map(({ expression }) => expression),
    ...(profile && { profile: functionNames(layout.names ?? new Uint8Array()) }),
  };
  return { bytes: rewritten, facts };
}

function initialSize(items: readonly Growable[]): number {
  return items.reduce((sum, { initial }) => sum + initial, 0);
}

class RewrittenModule implements ModuleTarget {
  readonly layout: Layout;
  /** The new code section. */
  readonly out: Writer;
  readonly globals: number;
  readonly addedGlobals: number;
  readonly sampler: ModuleTarget["sampler"];
  surcharges = false;
  /** The entries that go at the end of each section. */
  readonly #added = new Map<number, { count: number; readonly out: Writer }>();
  readonly #blockTypes = new Map<readonly number[], number>();

  constructor(layout: Layout, profile: boolean) {
    const code = layout.sections.get(Section.code);
    this.layout = layout;
    this.out = new Writer(2 * (code === undefined ? 0 : code.end - code.offset));
    this.globals = layout.importedGlobals.length;
    this.addedGlobals = GLOBALS.length + layout.constants.length + (profile ? 1 : 0);
    for (const { name, type } of GLOBALS) this.#importGlobal(name, type, 1);
    for (const [index, { expression }] of layout.constants.entries()) {
      this.#importGlobal(`${index}`, expression.bits === 32 ? Type.i32 : Type.i64, 0);
    }
    this.sampler = profile ? this.#addSampler() : undefined;
  }

  blockType(results: readonly number[]): number {
    // One byte of signed LEB128 reads 0x80 below the code of the type.
    if (results.length <= 1) return (results[0] ?? Type.empty) - 0x80;
    const index = this.#blockTypes.get(results) ?? this.#addType([], results);
    this.#blockTypes.set(results, index);
    return index;
  }

  assemble(): Uint8Array<ArrayBuffer> {
    const { sections, names } = this.layout;
    const replaced = new Map([...sections].map(([id, contents]) => [id, this.#rewrite(id, contents)]));
    const out = new Writer(
      [...replaced.values()].reduce((sum, { length }) => sum + length, (names?.length ?? 0) + 1024),
    );
    out.copy(PREAMBLE);
    for (const id of Object.values(Section)) this.#section(out, id, replaced.get(id));
    if (names !== undefined) {
      out.byte(CUSTOM_SECTION).sized(() => out.name("name").copy(remapNames(names, (index) => this.#global(index))));
    }
    return out.finish();
  }

  #rewrite(id: number, contents: Reader): Uint8Array {
    if (id === Section.code) return this.#code(contents);
    if (id === Section.export) return this.#exports(contents);
    const first = this.globals + GLOBALS.length;
    return substitute(contents, this.layout.constants, (out, _, index) => out.op(Op.globalGet, first + index));
  }

  #section(out: Writer, id: number, contents: Uint8Array | undefined): void {
    const added = this.#added.get(id);
    if (added !== undefined) {
      const own = new Reader(contents ?? Uint8Array.of(0));
      const count = own.u32() + added.count;
      out.byte(id).sized(() => out.u32(count).copy(own.rest()).copy(added.out.finish()));
    } else if (contents !== undefined) out.op(id, contents.length).copy(contents);
  }

  #code(reader: Reader): Uint8Array {
    const { layout, out } = this;
    out.u32(reader.u32());
    for (let index = layout.importedFunctions; !reader.done; index++) {
      const start = out.length;
      out.sized(() => rewriteFunction(this, reader.bytes, scanFunction(layout, index, reader.sized())));
      checkBodySize(index, out.length - start);
    }
    return out.finish();
  }

  #exports(reader: Reader): Uint8Array {
    const out = new Writer().u32(reader.u32());
    while (!reader.done) {
      const name = reader.take(reader.u32());
      const [kind, index] = [reader.byte(), reader.u32()];
      out.u32(name.length).copy(name);
      out.op(kind, kind === Extern.global ? this.#global(index) : index);
    }
    return out.finish();
  }

  #global(index: number): number {
    return index < this.globals ? index : index + this.addedGlobals;
  }

  /** The sampler arrives in a global and is called through a table of one, as importing it would move every function. */
  #addSampler(): ModuleTarget["sampler"] {
    const table = this.layout.tables.length;
    this.#importGlobal(SAMPLE_GLOBAL, Type.funcref, 0);
    this.#add(Section.table).byte(Type.funcref).byte(0).u32(1);
    const activeWithExpressions = 6;
    const segment = this.#add(Section.element).op(activeWithExpressions, table).op(Op.i32Const, 0).byte(Op.end);
    segment.op(Type.funcref, 1).op(Op.globalGet, this.globals + this.addedGlobals - 1);
    segment.byte(Op.end);
    return { table, type: this.#addType([Type.i32, Type.i32], []) };
  }

  #importGlobal(name: string, type: number, mutable: 0 | 1): void {
    this.#add(Section.import).name(METER_NAMESPACE).name(name).byte(Extern.global).byte(type).byte(mutable);
  }

  #addType(params: readonly number[], results: readonly number[]): number {
    const index = this.layout.types.length + (this.#added.get(Section.type)?.count ?? 0);
    writeSignature(this.#add(Section.type), params, results);
    return index;
  }

  /** Counts one more entry of a section, and gives the place to write it. */
  #add(id: number): Writer {
    const added = this.#added.get(id) ?? { count: 0, out: new Writer() };
    this.#added.set(id, added);
    added.count++;
    return added.out;
  }
}
