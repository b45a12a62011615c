/**
 * What rewritten code and the host share: a few globals, imported by every core instance of a component.
 *
 * Fuel and call depth live in one i64, so that a call pays for one load and one store, not two of each:
 *
 *     bits 63..16   the fuel that is left, less one: the counter is negative exactly when none is left
 *     bit  15       set when the stack is too deep
 *     bits 14..0    the stack in use, in units of 32 bytes, on top of a start that the host chose
 *
 * A frame weighs less than bit 15 and traps as soon as that bit is set, so depth never carries into fuel.
 */
import { Extern, Op, PREAMBLE, Section, Type } from "./encoding.js";
import { Writer } from "./writer.js";

export const METER_NAMESPACE = "tenterhook:meter";

export const FUEL_SHIFT = 16;
export const FUEL_UNIT: number = 2 ** FUEL_SHIFT;
export const TOO_DEEP = 0x8000;
export const STACK_UNIT = 32;

/** Days of work. It leaves the counter room to be overdrawn. */
export const MAX_FUEL: number = 2 ** 46;

/** The deepest stack and the heaviest frame fit together in the 984 KiB that V8 has on Node's main thread. */
export const MAX_STACK_BYTES: number = 640 * 1024;
export const MAX_FRAME_BYTES: number = 256 * 1024;

/** The shared globals, in the order of their import. All are mutable. */
export const GLOBALS = [
  { name: "counter", type: Type.i64 },
  /** The part of the spent fuel that Wasmtime would not have charged. */
  { name: "surcharge", type: Type.i64 },
  { name: "status", type: Type.i32 },
  /** How much more the memories and the tables may grow. */
  { name: "pages", type: Type.i32 },
  { name: "elements", type: Type.i32 },
] as const;

export const Global = { counter: 0, surcharge: 1, status: 2, pages: 3, elements: 4 } as const;

/** One more global, in a profiled module: a function that takes a function's index and the depth of its caller. */
export const SAMPLE_GLOBAL = "sample";

/** The bits of the status. A guest's exception handler runs only if `throwing` alone is set. */
export const Status = {
  throwing: 1,
  /** Fuel or stack: the counter says which. */
  counter: 2,
  memory: 4,
  tables: 8,
  instances: 16,
  allocation: 32,
  intercepted: 64,
  halted: 128,
} as const;

/** What the counter module exports beside the globals. Reading an i64 global from JavaScript would make a BigInt. */
export interface CounterFunctions {
  arm(fuel: number, depth: number): void;
  /** Takes some fuel and gives what is left, or NaN if any status is set. */
  spend(fuel: number): number;
  surcharged(): number;
}

interface Helper {
  readonly name: keyof CounterFunctions;
  readonly params: readonly number[];
  readonly results: readonly number[];
  readonly code: (out: Writer) => void;
}

function fuelParameter(out: Writer): Writer {
  return out.op(Op.localGet, 0).byte(Op.i64TruncF64S).op(Op.i64Const, FUEL_SHIFT).byte(Op.i64Shl);
}

const HELPERS: readonly Helper[] = [
  {
    name: "arm",
    params: [Type.f64, Type.i32],
    results: [],
    code(out) {
      fuelParameter(out).byte(Op.i64Const).signed(FUEL_UNIT).byte(Op.i64Sub);
      out.op(Op.localGet, 1).byte(Op.i64ExtendI32U).byte(Op.i64Or).op(Op.globalSet, Global.counter);
      out.op(Op.i64Const, 0).op(Op.globalSet, Global.surcharge);
    },
  },
  {
    name: "spend",
    params: [Type.f64],
    results: [Type.f64],
    code(out) {
      out.op(Op.globalGet, Global.status).op(Op.if, Type.empty);
      out.byte(Op.f64Const).copy(canonicalNan(Type.f64)).byte(Op.return).byte(Op.end);
      fuelParameter(out.op(Op.globalGet, Global.counter)).byte(Op.i64Sub).op(Op.globalSet, Global.counter);
      out.op(Op.globalGet, Global.counter).op(Op.i64Const, FUEL_SHIFT).byte(Op.i64ShrS);
      out.op(Op.i64Const, 1).byte(Op.i64Add).byte(Op.f64ConvertI64S);
    },
  },
  {
    name: "surcharged",
    params: [],
    results: [Type.f64],
    code: (out) => out.op(Op.globalGet, Global.surcharge).byte(Op.f64ConvertI64S),
  },
];

const NAN_32 = Uint8Array.of(0, 0, 0xc0, 0x7f);
const NAN_64 = Uint8Array.of(0, 0, 0, 0, 0, 0, 0xf8, 0x7f);

/** Positive and quiet, with no payload: the NaN that Wasmtime's canonicalisation gives. */
export function canonicalNan(type: number): Uint8Array {
  return type === Type.f32 ? NAN_32 : NAN_64;
}

export function writeSignature(out: Writer, params: readonly number[], results: readonly number[]): void {
  out.byte(Type.function);
  for (const types of [params, results]) out.vector(types, (type) => out.byte(type));
}

function section<T>(out: Writer, id: number, items: readonly T[], write: (item: T) => void): void {
  out.byte(id).sized(() => out.vector(items, write));
}

/** The module that defines the shared globals, and exports them with `CounterFunctions`. */
export function counterModule(): Uint8Array<ArrayBuffer> {
  const out = new Writer().copy(PREAMBLE);
  const exported = [
    ...GLOBALS.map(({ name }, index) => ({ name, kind: Extern.global, index })),
    ...HELPERS.map(({ name }, index) => ({ name, kind: Extern.function, index })),
  ];
  section(out, Section.type, HELPERS, ({ params, results }) => writeSignature(out, params, results));
  section(out, Section.function, [...HELPERS.keys()], (index) => out.u32(index));
  section(out, Section.global, GLOBALS, ({ type }) => {
    const constant = type === Type.i64 ? Op.i64Const : Op.i32Const;
    out.byte(type).byte(1).op(constant, 0).byte(Op.end);
  });
  section(out, Section.export, exported, ({ name, kind, index }) => out.name(name).op(kind, index));
  section(out, Section.code, HELPERS, ({ code }) =>
    out.sized(() => {
      code(out.u32(0));
      out.byte(Op.end);
    }),
  );
  return out.finish();
}

/** Exports its one import, which makes a JavaScript function into a reference that `SAMPLE_GLOBAL` can hold. */
export function samplerModule(): Uint8Array<ArrayBuffer> {
  const out = new Writer().copy(PREAMBLE);
  section(out, Section.type, [[Type.i32, Type.i32]], (params) => writeSignature(out, params, []));
  section(out, Section.import, [SAMPLE_GLOBAL], (name) => out.name(METER_NAMESPACE).name(name).op(Extern.function, 0));
  section(out, Section.export, [SAMPLE_GLOBAL], (name) => out.name(name).op(Extern.function, 0));
  return out.finish();
}
