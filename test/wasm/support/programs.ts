/**
 * Seeded programs of two core modules: `library`, and a `main` that imports from it and exports `run`.
 *
 * Each has a `reference` twin that needs no rewriter. It counts fuel before every instruction and makes the result of
 * every float operator canonical, in the plainest way, so it says what the rewritten program must do.
 */
import { Code } from "./code.js";
import { CONSTANTS, NUMERIC, TYPES, type Type } from "./numeric.js";
import { Random } from "./random.js";
import { LOCALS_PER_TYPE, type Plan, type Signature, signatureText } from "./values.js";

export interface Features {
  exceptions?: Plan["exceptions"];
  multiMemory?: boolean;
  /** Leaves out the extended constant expression, which Node 20 cannot run as it is. */
  plainConstants?: boolean;
}

export interface Program {
  library: string;
  main: string;
}

const PALETTES: Type[][] = [TYPES, TYPES, ["i32", "i64"], ["i32", "f32", "f64"], ["i32", "f64"], ["i32", "v128"]];
const FREE = new Set("nop drop block loop else end return unreachable".split(" "));
const NAN_SHAPES = new Map(NUMERIC.map(({ name, nan }) => [name, nan]));

export const operatorOf = (instruction: string) => instruction.split(" ")[0];

const count = (fuel: number) => `(global.set $fuel (i32.add (global.get $fuel) (i32.const ${fuel})))`;

const REFERENCE_HELPERS = `
  (global $asked (mut i32) (i32.const 0))
  (func $length (param i32) (result i32) (global.set $fuel (i32.add (global.get $fuel) (local.get 0))) (local.get 0))
  (func $ask (param i32) (result i32) (global.set $asked (local.get 0)) (local.get 0))
  (func $grown (param i32) (result i32)
    (if (i32.ne (local.get 0) (i32.const -1)) (then (drop (call $length (global.get $asked))))) (local.get 0))
  ${["f32", "f64"].map((f) => `(func $${f} (param ${f}) (result ${f}) (select (local.get 0) (${f}.const nan) (${f}.eq (local.get 0) (local.get 0))))`).join("")}
  ${["f32x4 nan nan nan nan", "f64x2 nan nan"].map((nans) => `(func $${operatorOf(nans)} (param v128) (result v128) (v128.bitselect (local.get 0) (v128.const ${nans}) (${operatorOf(nans)}.eq (local.get 0) (local.get 0))))`).join("")}`;

function counted(instruction: string, previous: string) {
  const operator = operatorOf(instruction);
  const before = FREE.has(operator) ? "" : count(1);
  const nan = NAN_SHAPES.get(instruction);
  if (nan !== undefined) return `${before} ${instruction} call $${nan}`;
  const grows = operator.endsWith(".grow");
  if (grows && !previous.startsWith("i32.const")) return `${before} call $ask ${instruction} call $grown`;
  return `${before} ${grows || /\.(copy|fill|init)$/.test(operator) ? "call $length" : ""} ${instruction}`;
}

const LOCALS = TYPES.flatMap((type) =>
  Array.from({ length: LOCALS_PER_TYPE }, (_, i) => `(local $${type}_${i} ${type})`),
);

function functionText(head: string, signature: Signature, code: string[], reference: boolean) {
  const body = reference ? [count(1), ...code.map((line, i) => counted(line, code[i - 1] ?? ""))] : code;
  return `(func ${head} ${signatureText(signature)} ${LOCALS.join(" ")}\n${body.join("\n")})`;
}

/** Calls each function in turn, and keeps all that comes back in memory. */
function entryCode({ functions, random }: Plan) {
  let address = 512;
  const keep = (type: Type) => {
    address += 16;
    return [`local.set $${type}_0`, `i32.const ${address}`, `local.get $${type}_0`, `${type}.store`];
  };
  return functions.flatMap(({ params, results }, index) => [
    ...["i32.const 25", "global.set $steps"],
    ...params.map((type) => `${type}.const ${random.pick(CONSTANTS[type])}`),
    `call $f${index}`,
    ...results.toReversed().flatMap(keep),
    ...TYPES.flatMap((type) => [`global.get $${type}`, ...keep(type)]),
  ]);
}

export function generateProgram(seed: number, features: Features = {}) {
  const random = new Random(seed);
  const types = random.pick(PALETTES);
  const some = (most: number) => random.several(most, () => random.pick(types));
  const results = [some(1), some(3)];
  const functions = Array.from({ length: 4 }, () => ({ params: some(3), results: random.pick(results) }));
  const { exceptions } = features;
  const memories = features.multiMemory ? 2 : 1;
  const plan = { random, types, functions, memories, tables: random.oneIn(4), traps: random.oneIn(8), exceptions };
  // The first function is the library's, and calls nothing.
  const bodies = functions.map(
    (signature, index) => new Code(index ? plan : { ...plan, tables: false }, signature, index > 1).out,
  );
  const entry = entryCode(plan);
  const bytes = Array.from({ length: 512 }, () => `\\${random.pick(["00", "ff", "7f", "f8", "c0", "3f"])}`).join("");

  const text = (reference: boolean): Program => {
    const offset =
      reference || features.plainConstants ? "(i32.const 8)" : "(i32.add (global.get $base) (i32.const 5))";
    const shared = [
      ["memory", "$memory", "1 4"],
      ["global", "$steps", "(mut i32)"],
      ...(reference ? [["global", "$fuel", "(mut i32)"]] : []),
      ...(exceptions ? ["$one", "$other"].map((name) => ["tag", name, "(param f64)"]) : []),
    ];
    const common = `${memories > 1 ? "(memory $second 1 2)" : ""}
      ${TYPES.map((type) => `(global $${type} (mut ${type}) (${type}.const ${CONSTANTS[type][2]}))`).join(" ")}
      (data $bytes "${bytes}") (data $spare "") ${reference ? REFERENCE_HELPERS : ""}`;
    const own = (index: number, head: string) => functionText(head, functions[index], bodies[index], reference);
    const initial = (kind: string) => (kind === "global" ? "(i32.const 0)" : "");
    return {
      library: `(module
        ${shared.map(([kind, id, type]) => `(${kind} ${id} (export "${id.slice(1)}") ${type} ${initial(kind)})`).join(" ")}
        (global $base (export "base") i32 (i32.const 3)) ${common} ${own(0, '$f0 (export "f0")')})`,
      main: `(module
        ${shared.map(([kind, id, type]) => `(import "library" "${id.slice(1)}" (${kind} ${id} ${type}))`).join(" ")}
        (import "library" "base" (global $base i32))
        (import "library" "f0" (func $f0 ${signatureText(functions[0])}))
        ${common} (data (memory $memory) (offset ${offset}) "${bytes}")
        (table $functions funcref (elem $f0 $f1 $f2 $f3)) (table $scratch 8 12 funcref)
        (elem $references func $f1 $f2 $f3 $f0 $f1 $f2) (elem $unused funcref (ref.null func) (ref.func $f1))
        ${[1, 2, 3].map((index) => own(index, `$f${index}`)).join("\n")}
        ${functionText('$run (export "run")', { params: [], results: [] }, entry, reference)})`,
    };
  };
  return { ...text(false), reference: () => text(true), operators: new Set(bodies.flat().map(operatorOf)) };
}
