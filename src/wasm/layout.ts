/** Reads everything in a core module but its code, and refuses by name what the rewriter does not handle. */
import { ARITHMETIC, type ImportedGlobal, type Placed, readExpression } from "./constants.js";
import { METER_NAMESPACE } from "./counter.js";
import { CUSTOM_SECTION, Extern, Op, PREAMBLE, Section, SimdOp, Type } from "./encoding.js";
import { featureOf, GC } from "./operators.js";
import { Reader } from "./reader.js";
import { malformed, tooLarge, unsupported } from "./refusal.js";

export interface Signature {
  readonly params: readonly number[];
  readonly results: readonly number[];
}

/** A memory, in pages, or a table, in elements. */
export interface Growable {
  readonly initial: number;
  readonly maximum: number | undefined;
  readonly imported: boolean;
}

/** Features that the rewriter handles and Node 20 lacks. */
export type NewerFeature = "multiple memories" | "exception references";

/** The JavaScript API's limits. The bytes are not yet validated, so these bound what reading them can allocate. */
const MAX_ENTRIES = 1_000_000;
const MAX_VALUES = 1000;

/** Each becomes an import, of which a module may have 100,000. */
const MAX_CONSTANTS = 50_000;

export class Layout {
  /** The contents of each section but the custom ones. */
  readonly sections = new Map<number, Reader>();
  names: Uint8Array | undefined;
  readonly types: Signature[] = [];
  readonly functions: Signature[] = [];
  readonly tags: Signature[] = [];
  readonly memories: Growable[] = [];
  readonly tables: Growable[] = [];
  importedFunctions = 0;
  readonly importedGlobals: ImportedGlobal[] = [];
  /** The extended constant expressions, in order. */
  readonly constants: Placed[] = [];
  /** What each instance sets up: entries of any kind, and bytes of active data segments. */
  entries = 0;
  dataBytes = 0;
  /** Whether a v128 can reach a function from a call, a global or an exception. */
  passesVectors = false;
  readonly newerFeatures = new Set<NewerFeature>();

  constructor(bytes: Uint8Array) {
    const reader = new Reader(bytes, PREAMBLE.length);
    while (!reader.done) {
      const id = reader.byte();
      const section = reader.sized();
      if (id !== CUSTOM_SECTION) {
        if (this.sections.has(id)) throw malformed(`it has section ${id} twice`);
        this.sections.set(id, new Reader(bytes, section.offset, section.end));
        this.#section(id, section);
      } else if (section.name() === "name") this.names ??= section.rest();
    }
    if (this.memories.length > 1) this.newerFeatures.add("multiple memories");
  }

  valueType(reader: Reader): number {
    const type = reader.byte();
    if (type === Type.exnref || type === Type.nullexnref) this.newerFeatures.add("exception references");
    else if (type !== Type.funcref && type !== Type.externref && (type < Type.v128 || type > Type.i32)) {
      throw unsupported(GC);
    }
    return type;
  }

  valueTypes(reader: Reader): number[] {
    const length = atMost(reader.u32(), MAX_VALUES, "the number of values in a type");
    return Array.from({ length }, () => this.valueType(reader));
  }

  signature(index: number): Signature {
    return at(this.types, index);
  }

  #section(id: number, reader: Reader): void {
    if (id === Section.start || id === Section.dataCount || id === Section.code) return;
    const count = atMost(reader.u32(), MAX_ENTRIES, `the number of entries in section ${id}`);
    if (id !== Section.type) this.entries += count;
    if (id === Section.export) return;
    for (let i = 0; i < count; i++) {
      if (id === Section.type) this.#type(reader);
      else if (id === Section.import) this.#import(reader);
      else if (id === Section.function) this.functions.push(this.signature(reader.u32()));
      else if (id === Section.table) this.#table(reader, false);
      else if (id === Section.memory) this.memories.push(growable(reader, false));
      else if (id === Section.tag) this.#tag(reader);
      else if (id === Section.global) this.#global(reader, undefined);
      else if (id === Section.element) this.#element(reader);
      else if (id === Section.data) this.#data(reader);
      else throw unsupported(`the unknown section ${id}`);
    }
  }

  #type(reader: Reader): void {
    if (reader.byte() !== Type.function) throw unsupported(GC);
    const [params, results] = [this.valueTypes(reader), this.valueTypes(reader)];
    this.passesVectors ||= params.includes(Type.v128) || results.includes(Type.v128);
    this.types.push({ params, results });
  }

  #import(reader: Reader): void {
    const [module, name] = [reader.name(), reader.name()];
    if (module === METER_NAMESPACE) {
      throw unsupported(`an import from "${METER_NAMESPACE}"`, "Use the module as it was built, before any metering.");
    }
    const kind = reader.byte();
    if (kind === Extern.function) this.importedFunctions = this.functions.push(this.signature(reader.u32()));
    else if (kind === Extern.table) this.#table(reader, true);
    else if (kind === Extern.memory) this.memories.push(growable(reader, true));
    else if (kind === Extern.global) this.#global(reader, { module, name });
    else if (kind === Extern.tag) this.#tag(reader);
    else throw unsupported(`the unknown kind of import ${kind}`);
  }

  #table(reader: Reader, imported: boolean): void {
    refuseKeptException(this.valueType(reader));
    this.tables.push(growable(reader, imported));
  }

  #tag(reader: Reader): void {
    reader.byte();
    const signature = this.signature(reader.u32());
    signature.params.forEach(refuseKeptException);
    this.tags.push(signature);
  }

  #global(reader: Reader, from: Pick<ImportedGlobal, "module" | "name"> | undefined): void {
    const type = this.valueType(reader);
    refuseKeptException(type);
    this.passesVectors ||= type === Type.v128;
    const flags = reader.byte();
    if (flags > 1) throw unsupported("shared globals");
    if (from !== undefined) this.importedGlobals.push({ ...from, type, mutable: flags === 1 });
    else this.#constant(reader);
  }

  #element(reader: Reader): void {
    const flags = reader.u32();
    const [active, expressions] = [(flags & 1) === 0, (flags & 4) !== 0];
    if (active && (flags & 2) !== 0) reader.u32();
    if (active) this.#constant(reader);
    if ((flags & 3) !== 0) expressions ? this.valueType(reader) : reader.byte();
    const count = reader.u32();
    for (let i = 0; i < count; i++) expressions ? this.#constant(reader) : reader.u32();
    this.entries += count;
  }

  #data(reader: Reader): void {
    const flags = reader.u32();
    if (flags === 2) reader.u32();
    if (flags !== 1) this.#constant(reader);
    const length = reader.u32();
    reader.skip(length);
    if (flags !== 1) this.dataBytes += length;
  }

  /** A constant expression may name only imported globals, whose indices do not move. */
  #constant(reader: Reader): void {
    const start = reader.offset;
    let extended = false;
    for (let opcode = reader.byte(); opcode !== Op.end; opcode = reader.byte()) {
      if (opcode === Op.i32Const || opcode === Op.i64Const || opcode === Op.refFunc) reader.signed();
      else if (opcode === Op.f32Const) reader.skip(4);
      else if (opcode === Op.f64Const) reader.skip(8);
      else if (opcode === Op.refNull) this.valueType(reader);
      else if (opcode === Op.simdPrefix && reader.u32() === SimdOp.const) reader.skip(16);
      else if (ARITHMETIC.has(opcode)) extended = true;
      else if (opcode !== Op.globalGet) throw unsupported(featureOf(opcode));
      else if (reader.u32() >= this.importedGlobals.length) throw unsupported("a constant that reads its own globals");
    }
    if (!extended) return;
    const count = this.constants.push(readExpression(reader.bytes, start, reader.offset - 1, this.importedGlobals));
    atMost(count, MAX_CONSTANTS, "the number of extended constant expressions");
  }
}

export function at<T>(items: readonly T[], index: number): T {
  const item = items[index];
  if (item === undefined) throw malformed(`the index ${index} is out of range`);
  return item;
}

function atMost(count: number, limit: number, what: string): number {
  if (count > limit) throw tooLarge(what, count, limit);
  return count;
}

function growable(reader: Reader, imported: boolean): Growable {
  const flags = reader.byte();
  if ((flags & 2) !== 0) throw unsupported("shared memory");
  if ((flags & 4) !== 0) throw unsupported("64-bit memories or tables", "Build it for wasm32.");
  if (flags > 1) throw unsupported("custom page sizes");
  return { initial: reader.u32(), maximum: flags === 1 ? reader.u32() : undefined, imported };
}

/** Exceptions live on the host's heap. Kept beyond the stack, they could pile up there outside every cap. */
function refuseKeptException(type: number): void {
  if (type === Type.exnref) throw unsupported("exception references in a table, a global or a tag");
}
