/**
 * Follows a function's operand stack, to learn how high it gets and which float results must be made canonical.
 *
 * The aim is what Wasmtime's NaN canonicalisation gives: arithmetic yields one fixed NaN, while a NaN that is only
 * moved keeps its bits (engines box values in them). Wasmtime fixes every result. We fix only those that can be seen,
 * which is sound because arithmetic, comparisons and truncations give the same answer for every NaN.
 *
 * Every other consumer sees bits, except a holder: a scalar local, or an `abs` or `neg`. A holder is *raw* if it may
 * hold a NaN whose bits must be kept. If it is not, its value is treated as a fresh result wherever it is read. If it
 * is raw and can be seen, results are fixed on their way in. Order is ignored, so this holds on every path.
 */
import { Shape } from "./operators.js";
import type { Site } from "./sites.js";

interface Holder {
  raw: boolean;
  /** Whether a result of arithmetic can reach it. */
  computed: boolean;
  seen: boolean;
  readonly inputs: Float[];
  readonly readers: Holder[];
}

/** A value on the stack that we know something about. With no site, it is never a NaN. */
interface Float {
  readonly slot: number;
  readonly shape: Shape;
  readonly site: Site | undefined;
  /** Where it was read from, unless it is a result of arithmetic. */
  readonly from: Holder | undefined;
}

export class Operands {
  height = 0;
  highest = 0;
  /** The height of the innermost label. Unreachable code may pop more than there is. */
  floor = 0;
  readonly #params: number;
  readonly #floats: Float[] = [];
  readonly #seen: Float[] = [];
  readonly #holders: Holder[] = [];
  #locals: Map<number, Holder> | undefined;

  constructor(params: number) {
    this.#params = params;
  }

  push(count: number): void {
    this.height += count;
    if (this.height > this.highest) this.highest = this.height;
  }

  /** Pops operands whose bits are seen, except those of the shape that the operator is blind to. */
  pop(count: number, blindTo: Shape = Shape.none): void {
    this.height = Math.max(this.floor, this.height - count);
    for (let value = this.#takeAbove(); value !== undefined; value = this.#takeAbove()) {
      if (value.shape !== blindTo) this.#seen.push(value);
    }
  }

  discard(count: number): void {
    this.height = Math.max(this.floor, this.height - count);
    while (this.#takeAbove() !== undefined);
  }

  pushNumber(): void {
    this.#pushFloat(Shape.none, undefined, undefined);
  }

  pushResult(shape: Shape, site: Site): void {
    this.#pushFloat(shape, site, undefined);
  }

  getLocal(index: number, shape: Shape, site: Site): void {
    this.#pushFloat(shape, site, this.#local(index));
  }

  setLocal(index: number): void {
    this.#popInto(this.#local(index));
  }

  /** `abs` or `neg`. The sign that it gives a canonical NaN must be kept, so it is a raw holder. */
  changeSign(): void {
    const holder = this.#holder(true);
    const shape = this.#popInto(holder)?.shape ?? Shape.none;
    this.#pushFloat(shape, undefined, holder);
  }

  /** Marks the sites after which a NaN must be made canonical. */
  markVisibleNans(): void {
    if (this.#holders.length > 0) for (const flag of ["raw", "computed"] as const) this.#spread(flag);
    const seen = this.#seen;
    for (let value = seen.pop(); value !== undefined; value = seen.pop()) {
      const { from, site, shape } = value;
      if (from?.raw) {
        if (!from.seen) for (const input of from.inputs) seen.push(input);
        from.seen = true;
      } else if (site !== undefined && (from === undefined || from.computed)) site.value = shape;
    }
  }

  #spread(flag: "raw" | "computed"): void {
    const flagged = this.#holders.filter((holder) => holder[flag]);
    for (let holder = flagged.pop(); holder !== undefined; holder = flagged.pop()) {
      for (const reader of holder.readers) {
        if (!reader[flag]) flagged.push(reader);
        reader[flag] = true;
      }
    }
  }

  #takeAbove(): Float | undefined {
    const floats = this.#floats;
    return floats.length > 0 && (floats[floats.length - 1] as Float).slot >= this.height ? floats.pop() : undefined;
  }

  #pushFloat(shape: Shape, site: Site | undefined, from: Holder | undefined): void {
    this.#floats.push({ slot: this.height, shape, site, from });
    this.push(1);
  }

  #popInto(holder: Holder): Float | undefined {
    this.height = Math.max(this.floor, this.height - 1);
    const value = this.#takeAbove();
    if (value === undefined) holder.raw = true;
    else {
      holder.inputs.push(value);
      if (value.from !== undefined) value.from.readers.push(holder);
      else if (value.site !== undefined) holder.computed = true;
    }
    return value;
  }

  #local(index: number): Holder {
    this.#locals ??= new Map();
    const holder = this.#locals.get(index) ?? this.#holder(index < this.#params);
    this.#locals.set(index, holder);
    return holder;
  }

  #holder(raw: boolean): Holder {
    const holder = { raw, computed: false, seen: false, inputs: [], readers: [] };
    this.#holders.push(holder);
    return holder;
  }
}
