/**
 * Decodes a function body, once, into the sites that need code and the fuel between them.
 *
 * Every operator is either decoded in full or refused, so no byte can mean one thing here and another to V8.
 */
import { Control } from "./control.js";
import { SMALL_BULK } from "./costs.js";
import { MiscOp, Op, Type } from "./encoding.js";
import { Frame } from "./frame.js";
import type { Layout } from "./layout.js";
import type { Operands } from "./operands.js";
import {
  featureOf,
  Immediate,
  MISC_OPERATORS,
  type Operator,
  PLAIN_OPERATORS,
  Shape,
  SIMD_OPERATORS,
} from "./operators.js";
import type { Reader } from "./reader.js";
import { tooLarge, unsupported } from "./refusal.js";
import { Kind, type ScannedFunction } from "./sites.js";

/** Wasmtime's price for each opcode. */
const FUEL = new Uint8Array(256).fill(1);
for (const free of [Op.nop, Op.drop, Op.block, Op.loop, Op.else, Op.end, Op.return, Op.unreachable]) FUEL[free] = 0;

/** In the alignment of a memory access: an index of a memory follows. */
const HAS_MEMORY_INDEX = 0x40;

/** The JavaScript API's limit on one function, before metering and after. */
const MAX_BODY_BYTES = 7_654_321;

export function checkBodySize(index: number, size: number): void {
  if (size > MAX_BODY_BYTES) throw tooLarge(`the metered code of function ${index}, in bytes,`, size, MAX_BODY_BYTES);
}

export function scanFunction(layout: Layout, index: number, body: Reader): ScannedFunction {
  checkBodySize(index, body.end - body.offset);
  return new Scanner(layout, index, body).scan(index);
}

class Scanner {
  readonly #layout: Layout;
  readonly #reader: Reader;
  readonly #frame: Frame;
  readonly #control: Control;
  readonly #operands: Operands;
  /** The latest `i32.const`, and where it ends. */
  #constant = 0;
  #constantEnd = -1;

  constructor(layout: Layout, index: number, reader: Reader) {
    this.#layout = layout;
    this.#reader = reader;
    this.#frame = new Frame(layout, index, reader);
    this.#control = new Control(layout, reader, this.#frame.signature);
    this.#operands = this.#control.operands;
  }

  scan(index: number): ScannedFunction {
    const reader = this.#reader;
    const control = this.#control;
    const codeStart = reader.offset;
    while (!reader.done) {
      control.start = reader.offset;
      const opcode = reader.byte();
      control.cost += FUEL[opcode] as number;
      const operator = PLAIN_OPERATORS[opcode];
      if (operator !== undefined) this.#plain(operator);
      else if (opcode >= Op.localGet && opcode <= Op.localTee) this.#local(opcode);
      else if (opcode === Op.i32Const) {
        this.#constant = reader.signed();
        this.#constantEnd = reader.offset;
        this.#operands.push(1);
      } else if (!control.scan(opcode)) this.#other(opcode);
    }
    this.#operands.markVisibleNans();
    const { signature, locals, declarations, declarationsStart } = this.#frame;
    const { sites, calls, clauses, total: cost } = control;
    const frameBytes = this.#frame.size(this.#operands.highest, clauses);
    const { results } = signature;
    return {
      index,
      results,
      locals,
      declarations,
      declarationsStart,
      codeStart,
      sites,
      frameBytes,
      clauses,
      calls,
      cost,
    };
  }

  #plain({ pops, pushes, immediate, blindTo, makes, result }: Operator): void {
    const operands = this.#operands;
    if (immediate !== Immediate.none) this.#skip(immediate);
    if (result === "sign") operands.changeSign();
    else {
      operands.pop(pops, blindTo);
      if (makes !== Shape.none) operands.pushResult(makes, this.#control.site(Kind.float));
      else if (result === "number") operands.pushNumber();
      else operands.push(pushes);
    }
  }

  #skip(immediate: number): void {
    const reader = this.#reader;
    if (immediate === Immediate.memory || immediate === Immediate.memoryAndLane) {
      if ((reader.u32() & HAS_MEMORY_INDEX) !== 0) reader.u32();
    }
    if (immediate === Immediate.vector) reader.skip(16);
    else if (immediate !== Immediate.lane) while (reader.byte() >= 0x80);
    if (immediate === Immediate.lane || immediate === Immediate.memoryAndLane) reader.skip(1);
  }

  #local(opcode: number): void {
    const operands = this.#operands;
    const index = this.#reader.u32();
    const type = this.#frame.typeOf(index);
    if (type === Type.f32 || type === Type.f64) {
      if (opcode !== Op.localGet) operands.setLocal(index);
      if (opcode !== Op.localSet) operands.getLocal(index, type, this.#control.site(Kind.float));
    } else {
      if (opcode !== Op.localGet) operands.pop(1);
      if (opcode !== Op.localSet) operands.push(1);
    }
  }

  #other(opcode: number): void {
    const reader = this.#reader;
    if (opcode === Op.drop) this.#operands.discard(1);
    else if (opcode === Op.globalGet || opcode === Op.globalSet) {
      const index = reader.u32();
      if (index >= this.#layout.importedGlobals.length) this.#control.site(Kind.global, index);
      opcode === Op.globalGet ? this.#move(0, 1) : this.#move(1, 0);
    } else if (opcode === Op.f32Const || opcode === Op.f64Const) this.#floatConstant(opcode === Op.f32Const ? 4 : 8);
    else if (opcode === Op.miscPrefix) this.#misc(reader.u32());
    else if (opcode === Op.simdPrefix) {
      this.#frame.vectors = true;
      this.#prefixed(opcode, reader.u32(), SIMD_OPERATORS);
    } else if (opcode === Op.memoryGrow) this.#bulk(Kind.memoryGrow, 1, 1, 1);
    else if (opcode === Op.tableGet) this.#tableAccess(1, 1);
    else if (opcode === Op.tableSet) this.#tableAccess(2, 0);
    else if (opcode === Op.refFunc) this.#tableAccess(0, 1);
    else if (opcode === Op.refNull) {
      this.#layout.valueType(reader);
      this.#move(0, 1);
    } else if (opcode === Op.selectTyped) {
      this.#layout.valueTypes(reader);
      this.#move(3, 1);
    } else if (opcode !== Op.nop) throw unsupported(featureOf(opcode));
  }

  #misc(second: number): void {
    if (second === MiscOp.memoryInit || second === MiscOp.memoryCopy) this.#bulk(Kind.memoryBulk, 2, 3, 0);
    else if (second === MiscOp.memoryFill) this.#bulk(Kind.memoryBulk, 1, 3, 0);
    else if (second === MiscOp.tableInit || second === MiscOp.tableCopy) this.#bulk(Kind.tableBulk, 2, 3, 0);
    else if (second === MiscOp.tableFill) this.#bulk(Kind.tableBulk, 1, 3, 0);
    else if (second === MiscOp.tableGrow) this.#bulk(Kind.tableGrow, 1, 2, 1);
    else this.#prefixed(Op.miscPrefix, second, MISC_OPERATORS);
  }

  #prefixed(prefix: number, second: number, operators: readonly (Operator | undefined)[]): void {
    const operator = operators[second];
    if (operator === undefined) throw unsupported(featureOf(prefix, second));
    this.#plain(operator);
  }

  /** An operator whose last operand is a length. No branch can land between it and a constant just before it. */
  #bulk(kind: Kind, immediates: 1 | 2, pops: number, pushes: number): void {
    const control = this.#control;
    const index = this.#reader.u32();
    if (immediates === 2) this.#reader.u32();
    const prepaid = this.#constantEnd === control.start && this.#constant >= 0 && this.#constant <= SMALL_BULK;
    if (prepaid) control.cost += this.#constant;
    control.site(kind, index, undefined, prepaid);
    this.#move(pops, pushes);
  }

  #tableAccess(pops: number, pushes: number): void {
    this.#reader.u32();
    this.#control.site(Kind.tableAccess);
    this.#move(pops, pushes);
  }

  #floatConstant(size: 4 | 8): void {
    const { buffer, byteOffset } = this.#reader.take(size);
    const view = new DataView(buffer, byteOffset);
    if (Number.isNaN(size === 4 ? view.getFloat32(0, true) : view.getFloat64(0, true))) this.#operands.push(1);
    else this.#operands.pushNumber();
  }

  #move(pops: number, pushes: number): void {
    this.#operands.pop(pops);
    this.#operands.push(pushes);
  }
}
