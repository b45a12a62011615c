/**
 * The instruction sequences that go into a function. Each leaves the operand stack as it found it and closes every
 * label that it opens, so the guest's own operands and branch depths stay as they are. Our locals and globals have
 * indices that were out of range in the original, which was validated: the guest cannot name them.
 */
import { canonicalNan, FUEL_SHIFT, FUEL_UNIT, Global, Status, TOO_DEEP } from "./counter.js";
import { Op, SimdOp, Type } from "./encoding.js";
import { Shape } from "./operators.js";
import type { Label } from "./sites.js";
import type { Writer } from "./writer.js";

/** The locals that we add after the guest's own. Most functions need only the first. */
export const Scratch = { counter: 0, length: 1, result: 2, inCall: 3, f32: 4, f64: 5, v128: 6 } as const;
export const SCRATCH_TYPES: readonly number[] = [Type.i64, Type.i32, Type.i32, Type.i32, Type.f32, Type.f64, Type.v128];

/** The sign and `TOO_DEEP`, as a signed LEB128 number. */
const EITHER_LIMIT = Uint8Array.of(0x80, 0x80, 0x80 | (TOO_DEEP >> 14), 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x7f);

/** What a module's functions share. */
export interface Target {
  readonly out: Writer;
  /** The index of the first of our globals. */
  readonly globals: number;
  /** In a profiled module: the table that holds the sampler, and its type. */
  readonly sampler: { readonly table: number; readonly type: number } | undefined;
  /** Set once any function has a surcharge. */
  surcharges: boolean;
}

export class Emitter {
  readonly out: Writer;
  readonly #target: Target;
  readonly #function: number;
  readonly #locals: number;
  /** The frame's weight, in units of depth. */
  readonly #weight: number;

  constructor(target: Target, index: number, locals: number, weight: number) {
    this.out = target.out;
    this.#target = target;
    this.#function = index;
    this.#locals = locals;
    this.#weight = weight;
  }

  local(opcode: number, scratch: number): Writer {
    return this.out.op(opcode, this.#locals + scratch);
  }

  global(opcode: number, global: number): Writer {
    return this.out.op(opcode, this.#target.globals + global);
  }

  /**
   * Loads the counter, and opens an `if` that is entered when fuel is left and, if the frame has a weight, stack too.
   * V8 lays that arm out next, so the usual path takes no jump. Gives the fuel still owed.
   */
  enter(): number {
    this.global(Op.globalGet, Global.counter);
    if (this.#weight === 0)
      this.local(Op.localTee, Scratch.counter).byte(Op.i64Const).signed(FUEL_UNIT).byte(Op.i64GeS);
    else {
      this.#less(FUEL_UNIT - this.#weight);
      this.local(Op.localTee, Scratch.counter).byte(Op.i64Const).copy(EITHER_LIMIT).byte(Op.i64And);
      this.out.byte(Op.i64Eqz);
    }
    this.out.op(Op.if, Type.empty);
    return this.#weight === 0 ? 1 : 0;
  }

  /** Leaves the `if` around the whole body unless more than `owed` is left. `extra` counts our own open labels. */
  check(owed: number, within: Label, extra = 0): void {
    this.local(Op.localGet, Scratch.counter);
    this.out.byte(Op.i64Const).signed(owed * FUEL_UNIT);
    this.out.byte(Op.i64LtS).op(Op.brIf, within.depth + 1 + extra);
  }

  /** Where a failed check lands. */
  exhausted(): void {
    this.store(0);
    this.trap(Status.counter);
  }

  /** Subtracts from the cached counter. A negative amount gives back what a later subtraction will take. */
  subtract(fuel: number): void {
    if (fuel === 0) return;
    this.local(Op.localGet, Scratch.counter);
    this.#less(fuel * FUEL_UNIT);
    this.local(Op.localSet, Scratch.counter);
  }

  /** Subtracts `price` for each unit of the length that was saved in `Scratch.length`. */
  subtractLength(price: number): void {
    this.local(Op.localGet, Scratch.counter);
    this.#lengthTimes(price).op(Op.i64Const, FUEL_SHIFT).byte(Op.i64Shl).byte(Op.i64Sub);
    this.local(Op.localSet, Scratch.counter);
  }

  /** Publishes the counter, for a callee or the host. With `leaving`, this frame's weight comes off. */
  store(owed: number, leaving = false): void {
    this.local(Op.localGet, Scratch.counter);
    this.#less(owed * FUEL_UNIT + (leaving ? this.#weight : 0));
    this.global(Op.globalSet, Global.counter);
    const { sampler } = this.#target;
    if (sampler === undefined) return;
    this.out.byte(Op.i32Const).signed(this.#function);
    this.local(Op.localGet, Scratch.counter);
    this.#less(this.#weight);
    this.out.byte(Op.i32WrapI64).op(Op.i32Const, 0).op(Op.callIndirect, sampler.type).u32(sampler.table);
  }

  load(): void {
    this.global(Op.globalGet, Global.counter);
    this.local(Op.localSet, Scratch.counter);
  }

  /** Takes host fuel, flat and for each unit of the saved length. Both globals change together, and nothing is owed. */
  surcharge(owed: number, flat: number, perUnit = 0): void {
    this.#target.surcharges = true;
    this.subtract(owed + flat);
    this.global(Op.globalGet, Global.surcharge).byte(Op.i64Const).signed(flat).byte(Op.i64Add);
    if (perUnit > 0) {
      this.#lengthTimes(perUnit).byte(Op.i64Add);
      this.subtractLength(perUnit);
    }
    this.global(Op.globalSet, Global.surcharge);
    this.store(0);
  }

  setStatus(bit: number): void {
    this.global(Op.globalGet, Global.status).byte(Op.i32Const).signed(bit).byte(Op.i32Or);
    this.global(Op.globalSet, Global.status);
  }

  /** No WebAssembly handler can catch `unreachable`. */
  trap(bit: number): void {
    this.setStatus(bit);
    this.out.byte(Op.unreachable);
  }

  setInCall(value: 0 | 1): void {
    this.out.op(Op.i32Const, value);
    this.local(Op.localSet, Scratch.inCall);
  }

  /**
   * The start of an exception handler. It traps unless a guest threw the exception and the host has no objection. Then
   * it takes the fuel from the global, where the thrower left it, and the depth from this frame's own copy. The
   * difference in depth is left in `Scratch.length`.
   */
  caught(): void {
    this.global(Op.globalGet, Global.status).op(Op.i32Const, Status.throwing).byte(Op.i32Ne).op(Op.if, Type.empty);
    this.trap(Status.intercepted);
    this.out.byte(Op.end).op(Op.i32Const, 0);
    this.global(Op.globalSet, Global.status);
    this.global(Op.globalGet, Global.counter);
    this.global(Op.globalGet, Global.counter);
    this.local(Op.localGet, Scratch.counter).byte(Op.i64Sub).byte(Op.i32WrapI64);
    this.out.byte(Op.i32Const).signed(FUEL_UNIT - 1);
    this.out.byte(Op.i32And);
    this.local(Op.localTee, Scratch.length).byte(Op.i64ExtendI32U).byte(Op.i64Sub);
    this.local(Op.localSet, Scratch.counter);
    this.setInCall(0);
  }

  /** Replaces any NaN in the value on top of the stack with the canonical one. */
  canonicalise(shape: number): void {
    const { out } = this;
    const scratch = scratchFor(shape);
    if (scratch === Scratch.v128) {
      const nan = canonicalNan(shape === Shape.f32x4 ? Type.f32 : Type.f64);
      this.local(Op.localTee, scratch).op(Op.simdPrefix, SimdOp.const);
      for (let size = 0; size < 16; size += nan.length) out.copy(nan);
      this.local(Op.localGet, scratch);
      this.local(Op.localGet, scratch).op(Op.simdPrefix, shape === Shape.f32x4 ? SimdOp.f32x4Eq : SimdOp.f64x2Eq);
      out.op(Op.simdPrefix, SimdOp.bitselect);
      return;
    }
    // A branch, which is predicted, keeps the test off the chain of values that later arithmetic waits for.
    // Only a NaN is not at least itself, and x64 tests that with one jump where inequality takes two.
    const single = shape === Shape.f32;
    this.local(Op.localTee, scratch);
    this.local(Op.localGet, scratch)
      .byte(single ? Op.f32Ge : Op.f64Ge)
      .byte(Op.i32Eqz);
    out.op(Op.if, Type.empty).byte(single ? Op.f32Const : Op.f64Const);
    out.copy(canonicalNan(shape));
    this.local(Op.localSet, scratch).byte(Op.end);
    this.local(Op.localGet, scratch);
  }

  #less(amount: number): void {
    if (amount !== 0) this.out.byte(Op.i64Const).signed(amount).byte(Op.i64Sub);
  }

  #lengthTimes(price: number): Writer {
    this.local(Op.localGet, Scratch.length).byte(Op.i64ExtendI32U);
    return price === 1 ? this.out : this.out.byte(Op.i64Const).signed(price).byte(Op.i64Mul);
  }
}

export function scratchFor(shape: number): number {
  return shape === Shape.f32 ? Scratch.f32 : shape === Shape.f64 ? Scratch.f64 : Scratch.v128;
}
