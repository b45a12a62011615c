/** Reads everything in a core module but its code, and refuses by name what the rewriter does not handle. */
import { METER_NAMESPACE } from "./counter.js";
import { CUSTOM_SECTION, Extern, Op, PREAMBLE, Section, SimdOp, Type } from "./encoding.js";
import { featureOf, GC } from "./operators.js";
import { Reader } from "./reader.js";
import { malformed, unsupported } from "./refusal.js";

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
export type NewerFeature = "multiple memories" | "exception references" | "extended constant expressions";

const EXTENDED_CONSTANT: readonly number[] = [Op.i32Add, Op.i32Sub, Op.i32Mul, Op.i64Add, Op.i64Sub, Op.i64Mul];

export class Layout {
  /** The contents of each section but the custom ones. */
  readonly sections = new Map<number, Uint8Array>();
  names: Uint8Array | undefined;
  readonly types: Signature[] = [];
  readonly functions: Signature[] = [];
  readonly tags: Signature[] = [];
  readonly memories: Growable[] = [];
  readonly tables: Growable[] = [];
  importedFunctions = 0;
  importedGlobals = 0;
  /** What each instance sets up: entries of any kind, and bytes of active data segments. */
  entries = 0;
  dataBytes = 0;
  /** Whether a v128 can reach a function from a call, a global or an exception. */
  passesVectors = false;
  readonly newerFeatures = new Set<NewerFeature>();

  read(bytes: Uint8Array): this {
    const reader = new Reader(bytes);
    reader.skip(PREAMBLE.length);
    while (!reader.done) {
      const id = reader.byte();
      const section = reader.sized();
      if (id !== CUSTOM_SECTION) {
        this.sections.set(id, bytes.subarray(section.offset, section.end));
        this.#section(id, section);
      } else if (section.name() === "name") this.names ??= section.rest();
    }
    if (this.memories.length > 1) this.newerFeatures.add("multiple memories");
    return this;
  }

  valueType(reader: Reader): number {
    const type = reader.byte();
    if (type === Type.exnref || type === Type.nullexnref) this.newerFeatures.add("exception references");
    else if (type !== Type.funcref && type !== Type.externref && (type < Type.v128 || type > Type.i32)) {
      throw unsupported(GC);
    }
    return type;
  }

  signature(index: number): Signature {
    return at(this.types, index);
  }

  #section(id: number, reader: Reader): void {
    if (id === Section.start || id === Section.dataCount || id === Section.code) return;
    const count = reader.u32();
    if (id !== Section.type) this.entries += count;
    if (id === Section.export) return;
    for (let i = 0; i < count; i++) {
      if (id === Section.type) this.#type(reader);
      else if (id === Section.import) this.#import(reader);
      else if (id === Section.function) this.functions.push(this.signature(reader.u32()));
      else if (id === Section.table) this.#table(reader, false);
      else if (id === Section.memory) this.memories.push(growable(reader, false));
      else if (id === Section.tag) this.#tag(reader);
      else if (id === Section.global) this.#global(reader, false);
      else if (id === Section.element) this.#element(reader);
      else if (id === Section.data) this.#data(reader);
      else throw unsupported(`the unknown section ${id}`);
    }
  }

  #type(reader: Reader): void {
    if (reader.byte() !== Type.function) throw unsupported(GC);
    const params = reader.vector(() => this.valueType(reader));
    const results = reader.vector(() => this.valueType(reader));
    this.passesVectors ||= params.includes(Type.v128) || results.includes(Type.v128);
    this.types.push({ params, results });
  }

  #import(reader: Reader): void {
    if (reader.name() === METER_NAMESPACE) {
      throw unsupported(`an import from "${METER_NAMESPACE}"`, "Use the module as it was built, before any metering.");
    }
    reader.name();
    const kind = reader.byte();
    if (kind === Extern.function) this.importedFunctions = this.functions.push(this.signature(reader.u32()));
    else if (kind === Extern.table) this.#table(reader, true);
    else if (kind === Extern.memory) this.memories.push(growable(reader, true));
    else if (kind === Extern.global) this.#global(reader, true);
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

  #global(reader: Reader, imported: boolean): void {
    const type = this.valueType(reader);
    refuseKeptException(type);
    this.passesVectors ||= type === Type.v128;
    if (reader.byte() > 1) throw unsupported("shared globals");
    if (imported) this.importedGlobals++;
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

  /** A constant expression is copied as it is, so it may name only imported globals, whose indices do not move. */
  #constant(reader: Reader): void {
    for (let opcode = reader.byte(); opcode !== Op.end; opcode = reader.byte()) {
      if (opcode === Op.i32Const || opcode === Op.i64Const || opcode === Op.refFunc) reader.signed();
      else if (opcode === Op.f32Const) reader.skip(4);
      else if (opcode === Op.f64Const) reader.skip(8);
      else if (opcode === Op.refNull) this.valueType(reader);
      else if (opcode === Op.simdPrefix && reader.u32() === SimdOp.const) reader.skip(16);
      else if (EXTENDED_CONSTANT.includes(opcode)) this.newerFeatures.add("extended constant expressions");
      else if (opcode !== Op.globalGet) throw unsupported(featureOf(opcode));
      else if (reader.u32() >= this.importedGlobals) throw unsupported("a constant that reads one of its own globals");
    }
  }
}

export function at<T>(items: readonly T[], index: number): T {
  const item = items[index];
  if (item === undefined) throw malformed(`the index ${index} is out of range`);
  return item;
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
