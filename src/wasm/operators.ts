/**
 * The operators that cost one unit of fuel and need no code of ours: what follows each in the binary, what it does to
 * the operand stack, and how it treats NaNs. An operator that is neither here nor handled by the scanner is refused.
 */
import { Op, Type } from "./encoding.js";

/** How the bits of a value are read as floats. The scalar shapes are their value types. */
export const Shape = { none: 0, f32x4: 1, f64x2: 2, f32: Type.f32, f64: Type.f64 } as const;
export type Shape = (typeof Shape)[keyof typeof Shape];

export const Immediate = { none: 0, number: 1, memory: 2, memoryAndLane: 3, lane: 4, vector: 5 } as const;

export interface Operator {
  readonly pops: number;
  readonly pushes: number;
  readonly immediate: number;
  /** Its result does not depend on which NaN an operand of this shape is, unless that result is a NaN too. */
  readonly blindTo: Shape;
  /** Its result may hold a NaN of this shape whose bits the processor chose. */
  readonly makes: Shape;
  /** For a scalar float result: `number` if it is never a NaN, `sign` if it is the operand with another sign. */
  readonly result: "other" | "number" | "sign";
}

type Row = readonly [opcodes: string, pops: number, pushes: number, more?: Partial<Operator>];

const { f32, f64, f32x4, f64x2, none } = Shape;
const number = { immediate: Immediate.number };
const memory = { immediate: Immediate.memory };

function float(blindTo: Shape, makes: Shape = blindTo): Partial<Operator> {
  return { blindTo, makes };
}

/** Opcodes are hexadecimal, alone or as ranges. */
function table(rows: readonly Row[]): readonly (Operator | undefined)[] {
  const operators = new Array<Operator | undefined>(256).fill(undefined);
  for (const [opcodes, pops, pushes, more] of rows) {
    const { immediate = Immediate.none, blindTo = none, makes = none, result = "other" } = more ?? {};
    for (const range of opcodes.split(" ")) {
      const [first = 0, last = first] = range.split("-").map((digits) => Number.parseInt(digits, 16));
      operators.fill({ pops, pushes, immediate, blindTo, makes, result }, first, last + 1);
    }
  }
  return operators;
}

export const PLAIN_OPERATORS: readonly (Operator | undefined)[] = table([
  ["1b", 3, 1], // select
  ["28-35", 1, 1, memory], // loads
  ["36-3e", 2, 0, memory], // stores
  ["3f 42", 0, 1, number], // memory.size, i64.const
  ["45 50 67-69 79-7b a7 ac-ad bc-c4 d1", 1, 1], // integer tests and conversions, reinterprets, ref.is_null
  ["46-4f 51-5a 6a-78 7c-8a 98 a6", 2, 1], // integer comparisons and arithmetic, copysign
  ["5b-60", 2, 1, float(f32, none)], // comparisons
  ["61-66", 2, 1, float(f64, none)],
  ["8b-8c 99-9a", 1, 1, { result: "sign" }], // abs, neg
  ["8d-91", 1, 1, float(f32)], // rounding, sqrt
  ["9b-9f", 1, 1, float(f64)],
  ["92-97", 2, 1, float(f32)], // add, sub, mul, div, min, max
  ["a0-a5", 2, 1, float(f64)],
  ["a8-a9 ae-af", 1, 1, float(f32, none)], // truncation to an integer
  ["aa-ab b0-b1", 1, 1, float(f64, none)],
  ["b2-b5 b7-ba", 1, 1, { result: "number" }], // conversion from an integer
  ["b6", 1, 1, float(f64, f32)], // demote
  ["bb", 1, 1, float(f32, f64)], // promote
]);

export const MISC_OPERATORS: readonly (Operator | undefined)[] = table([
  ["00-01 04-05", 1, 1, float(f32, none)], // saturating truncation
  ["02-03 06-07", 1, 1, float(f64, none)],
  ["09 0d", 0, 0, number], // data.drop, elem.drop
  ["10", 0, 1, number], // table.size
]);

export const SIMD_OPERATORS: readonly (Operator | undefined)[] = table([
  ["00-0a 5c-5d", 1, 1, memory], // loads
  ["0b", 2, 0, memory], // store
  ["54-57", 2, 1, { immediate: Immediate.memoryAndLane }], // load_lane
  ["58-5b", 2, 0, { immediate: Immediate.memoryAndLane }], // store_lane
  ["0c", 0, 1, { immediate: Immediate.vector }], // const
  ["0d", 2, 1, { immediate: Immediate.vector }], // shuffle
  ["15-16 18-19 1b 1d 1f 21", 1, 1, { immediate: Immediate.lane }], // extract_lane
  ["17 1a 1c 1e 20 22", 2, 1, { immediate: Immediate.lane }], // replace_lane
  ["52", 3, 1], // bitselect
  ["0f-14 4d 53 60-64 7c-81 83-84 87-8a a0-a1 a3-a4 a7-aa c0-c1 c3-c4 c7-ca", 1, 1], // splats, integer unary
  ["0e 23-40 4e-51 65-66 6b-73 76-79 7b 82 85-86 8b-93 95-99 9b-9f", 2, 1], // integer binary
  ["ab-ae b1 b5-ba bc-bf cb-ce d1 d5-df", 2, 1],
  ["e0-e1 ec-ed fa-fb fe-ff", 1, 1], // abs, neg, conversion from integers
  ["ea-eb f6-f7", 2, 1], // pmin and pmax, which pick an operand bit for bit
  ["41-46", 2, 1, float(f32x4, none)], // comparisons
  ["47-4c", 2, 1, float(f64x2, none)],
  ["67-6a e3", 1, 1, float(f32x4)], // rounding, sqrt
  ["74-75 7a 94 ef", 1, 1, float(f64x2)],
  ["e4-e9", 2, 1, float(f32x4)], // add, sub, mul, div, min, max
  ["f0-f5", 2, 1, float(f64x2)],
  ["f8-f9", 1, 1, float(f32x4, none)], // saturating truncation
  ["fc-fd", 1, 1, float(f64x2, none)],
  ["5e", 1, 1, float(f64x2, f32x4)], // demote
  ["5f", 1, 1, float(f32x4, f64x2)], // promote
]);

export const GC = "garbage-collected types or typed function references";

/** Names the proposal that an operator we do not run comes from. `second` follows a prefix. */
export function featureOf(opcode: number, second?: number): string {
  if (opcode === Op.atomicPrefix) return "atomics";
  if (opcode === Op.gcPrefix || opcode === 0x14 || opcode === 0x15 || (opcode >= 0xd3 && opcode <= 0xd6)) return GC;
  if (opcode >= 0xe0 && opcode <= 0xe6) return "stack switching";
  if (second === undefined) return `the unknown operator 0x${opcode.toString(16)}`;
  if (opcode === Op.simdPrefix && second >= 0x100 && second <= 0x113) return "relaxed SIMD";
  if (opcode === Op.miscPrefix && second >= 0x13 && second <= 0x16) return "wide arithmetic";
  return `the unknown operator 0x${opcode.toString(16)} 0x${second.toString(16)}`;
}
