/**
 * Lowers extended constant expressions, which dynamically linked guests (Python, QuickJS) use and Node 20 lacks.
 *
 * Such an expression is integer arithmetic on constants and on immutable imported globals, so its value is known
 * before instantiation. It is replaced by one more imported global, and the host works the value out. V8 never sees
 * the expression, so its types are checked here. It is done on every Node, so that all run the same code.
 */
import { Op, Type } from "./encoding.js";
import { Reader } from "./reader.js";
import { malformed, tooLarge } from "./refusal.js";
import { Writer } from "./writer.js";

const MAX_EXPRESSION_BYTES = 256;

export interface ImportedGlobal {
  readonly module: string;
  readonly name: string;
  readonly type: number;
  readonly mutable: boolean;
}

/** In postfix order: `+`, `-`, `*`, a decimal number, or the module and name of an import. */
type Term = string | readonly [module: string, name: string];

export interface Expression {
  readonly bits: 32 | 64;
  readonly terms: readonly Term[];
}

/** An expression, without its `end`, and its place in the module. */
export interface Placed {
  readonly start: number;
  readonly end: number;
  readonly expression: Expression;
}

export const ARITHMETIC: ReadonlyMap<number, { readonly type: number; readonly term: string }> = new Map([
  [Op.i32Add, { type: Type.i32, term: "+" }],
  [Op.i32Sub, { type: Type.i32, term: "-" }],
  [Op.i32Mul, { type: Type.i32, term: "*" }],
  [Op.i64Add, { type: Type.i64, term: "+" }],
  [Op.i64Sub, { type: Type.i64, term: "-" }],
  [Op.i64Mul, { type: Type.i64, term: "*" }],
]);

/** No operator converts, so in a well-typed expression every term has the type of the whole. */
export function readExpression(
  bytes: Uint8Array,
  start: number,
  end: number,
  globals: readonly ImportedGlobal[],
): Placed {
  if (end - start > MAX_EXPRESSION_BYTES) throw tooLarge("a constant, in bytes,", end - start, MAX_EXPRESSION_BYTES);
  const reader = new Reader(bytes, start, end);
  const terms: Term[] = [];
  const types = new Set<number>();
  let height = 0;
  const illTyped = (): Error => malformed(`the constant at byte ${start} has operands of the wrong number or type`);
  while (!reader.done) {
    const { type, term } = readTerm(reader, globals) ?? {};
    height += term === "+" || term === "-" || term === "*" ? -1 : 1;
    if (type === undefined || term === undefined || height < 1) throw illTyped();
    types.add(type);
    terms.push(term);
  }
  if (height !== 1 || types.size !== 1) throw illTyped();
  return { start, end, expression: { bits: types.has(Type.i64) ? 64 : 32, terms } };
}

function readTerm(reader: Reader, globals: readonly ImportedGlobal[]): { type: number; term: Term } | undefined {
  const opcode = reader.byte();
  if (opcode === Op.globalGet) {
    const global = globals[reader.u32()];
    return global?.mutable === false ? { type: global.type, term: [global.module, global.name] } : undefined;
  }
  if (opcode !== Op.i32Const && opcode !== Op.i64Const) return ARITHMETIC.get(opcode);
  let [value, bits] = [0n, 0];
  for (let byte = 0x80; byte >= 0x80; bits += 7) {
    byte = reader.byte();
    value |= BigInt(byte & 0x7f) << BigInt(bits);
  }
  return { type: opcode === Op.i32Const ? Type.i32 : Type.i64, term: `${BigInt.asIntN(bits, value)}` };
}

/** Copies part of a module, with each expression in that part replaced by what `write` puts in its place. */
export function substitute(
  part: Reader,
  placed: readonly Placed[],
  write: (out: Writer, expression: Expression, index: number) => void,
): Uint8Array {
  const inside = [...placed.entries()].filter(([, { start }]) => start >= part.offset && start < part.end);
  if (inside.length === 0) return part.bytes.subarray(part.offset, part.end);
  const out = new Writer(part.end - part.offset);
  let copied = part.offset;
  for (const [index, { start, end, expression }] of inside) {
    write(out.copy(part.bytes, copied, start), expression, index);
    copied = end;
  }
  return out.copy(part.bytes, copied, part.end).finish();
}

/** Gives the value in the form that an import of an immutable global takes. */
export function evaluateConstant({ bits, terms }: Expression, imports: WebAssembly.Imports): number | bigint {
  const stack: bigint[] = [];
  for (const term of terms) {
    if (typeof term !== "string") stack.push(BigInt(imports[term[0]]?.[term[1]]?.valueOf()));
    else if (term !== "+" && term !== "-" && term !== "*") stack.push(BigInt(term));
    else {
      const [left = 0n, right = 0n] = stack.splice(-2);
      stack.push(BigInt.asIntN(bits, term === "+" ? left + right : term === "-" ? left - right : left * right));
    }
  }
  const [value = 0n] = stack;
  return bits === 32 ? Number(value) : value;
}
