/** A function's locals, and the weight of its frame. */
import { MAX_FRAME_BYTES, STACK_UNIT } from "./counter.js";
import { Type } from "./encoding.js";
import { at, type Layout, type Signature } from "./layout.js";
import type { Reader } from "./reader.js";
import { tooLarge } from "./refusal.js";
import type { ScannedFunction } from "./sites.js";

const SLOT_BYTES = 8;

/** The return address, V8's own slots, the counter, and alignment. */
const FIXED_BYTES = 64;

/** One buffer serves every function, so that a million of them do not each allocate for their locals. */
const localTypes = new Uint8Array(MAX_FRAME_BYTES / SLOT_BYTES);

/** A frame up to this size that calls nothing is always the last on the stack, and is not weighed. */
const LIGHT_LEAF_BYTES = 1024;

/**
 * V8's optimiser spills temporaries that the baseline compiler never keeps, and more of them in a longer function:
 * QuickJS's interpreter gets four times the room of its locals. Weight that grows with length covers that.
 */
const OPERATORS_PER_UNIT = 320;
const MAX_LENGTH_UNITS = 1024;

/** What the function adds to the depth, in units of `STACK_UNIT`. */
export function weightOf({ frameBytes, calls, cost }: ScannedFunction): number {
  if (!calls && frameBytes <= LIGHT_LEAF_BYTES) return 0;
  return frameBytes / STACK_UNIT + Math.min(Math.floor(cost / OPERATORS_PER_UNIT), MAX_LENGTH_UNITS);
}

function bytesOf(type: number): number {
  return type === Type.v128 ? 2 * SLOT_BYTES : SLOT_BYTES;
}

/** Only the latest frame can be asked for its locals' types. */
export class Frame {
  readonly signature: Signature;
  readonly declarations: number;
  readonly declarationsStart: number;
  /** Parameters included. */
  locals = 0;
  /** Whether an operand may be a v128. */
  vectors: boolean;
  readonly #index: number;
  #bytes = FIXED_BYTES;

  /** Reads the declarations of locals at the start of a body. */
  constructor(layout: Layout, index: number, reader: Reader) {
    this.#index = index;
    this.signature = at(layout.functions, index);
    this.vectors = layout.passesVectors;
    // Parameters and results that do not fit in registers take room in the caller's frame too.
    for (const type of this.signature.params) this.#bytes += bytesOf(type);
    for (const type of this.signature.results) this.#bytes += bytesOf(type);
    for (const type of this.signature.params) this.#declare(1, type);
    this.declarations = reader.u32();
    this.declarationsStart = reader.offset;
    for (let i = 0; i < this.declarations; i++) this.#declare(reader.u32(), layout.valueType(reader));
  }

  typeOf(local: number): number {
    return localTypes[local] as number;
  }

  /**
   * No less than V8's baseline compiler needs: it gives each local and each operand a slot of its own. Catch clauses
   * count too, so that the depth that an exception unwinds bounds the time that it takes.
   */
  size(operands: number, clauses: number): number {
    const slot = bytesOf(this.vectors ? Type.v128 : Type.i64);
    const bytes = this.#checked(this.#bytes + operands * slot + clauses * STACK_UNIT);
    return Math.ceil(bytes / STACK_UNIT) * STACK_UNIT;
  }

  #declare(count: number, type: number): void {
    this.#bytes = this.#checked(this.#bytes + count * bytesOf(type));
    this.vectors ||= type === Type.v128;
    localTypes.fill(type, this.locals, this.locals + count);
    this.locals += count;
  }

  #checked(bytes: number): number {
    if (bytes <= MAX_FRAME_BYTES) return bytes;
    throw tooLarge(`the stack frame of function ${this.#index}, in bytes,`, bytes, MAX_FRAME_BYTES);
  }
}
