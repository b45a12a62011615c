import { parse, print } from "@bytecodealliance/jco-transpile/wasm-tools";
import { expect, test } from "vitest";
import { meterModule } from "#dist/wasm/index.js";
import { start } from "./support/run.js";

const CANONICAL = 0x7ff8000000000000n;
const SIGN = 1n << 63n;
/** Negative, with a payload, which every processor carries through an addition. */
const BOXED = 0xfff8000000001234n;

const boxed = "(f64.reinterpret_i64 (local.get $bits))";
const sum = `(f64.add ${boxed} (f64.const 1))`;
const lanes = `(f64x2.add (f64x2.splat ${boxed}) (v128.const f64x2 1 1))`;

const program = (body: string) => `(module (memory 1) (global $kept (mut f64) (f64.const 0))
  (func $same (param f64) (result f64) (local.get 0)) (func $made (param $bits i64) (result f64) ${sum})
  (func (export "run") (param $bits i64) (result i64) (local $a f64) (local $b f64) ${body} i64.reinterpret_f64))`;

test.for([
  ["a result", sum, CANONICAL],
  ["a stored result", `(f64.store (i32.const 0) ${sum}) (f64.load (i32.const 0))`, CANONICAL],
  ["a result in a global", `(global.set $kept ${sum}) (global.get $kept)`, CANONICAL],
  ["an argument", `(call $same ${sum})`, CANONICAL],
  ["a returned result", "(call $made (local.get $bits))", CANONICAL],
  ["a branch's value", `(block (result f64) (br 0 ${sum}))`, CANONICAL],
  ["a selected result", `(select ${sum} (f64.const 0) (i32.const 1))`, CANONICAL],
  ["a result by way of two locals", `(local.set $a ${sum}) (local.set $b (local.get $a)) (local.get $b)`, CANONICAL],
  ["a result in a local that also holds boxed values", `(local.set $a ${boxed}) (local.tee $a ${sum})`, CANONICAL],
  ["a result copied to such a local", `(local.set $b ${boxed}) (local.tee $b (local.tee $a ${sum}))`, CANONICAL],
  ["a negated result", `(f64.neg ${sum})`, CANONICAL | SIGN],
  ["a negated result in a local", `(local.tee $a (f64.neg ${sum}))`, CANONICAL | SIGN],
  ["the sign of a result", `(f64.copysign (f64.const 0) ${sum})`, 0n],
  ["a lane", `(f64x2.extract_lane 1 ${lanes})`, CANONICAL],
  [
    "a lane read in another shape",
    `(f64.convert_i32_u (i32x4.extract_lane 0 (i32x4.trunc_sat_f32x4_u (f32x4.ceil ${lanes}))))`,
    0n,
  ],
  ["a boxed value", `(call $same ${boxed})`, BOXED],
  ["a boxed value in a local that also holds results", `(local.set $a ${sum}) (local.tee $a ${boxed})`, BOXED],
  ["a boxed value copied to such a local", `(local.set $b ${sum}) (local.tee $b (local.tee $a ${boxed}))`, BOXED],
  ["a constant", `(local.set $a ${sum}) (local.tee $a (f64.const -nan:0x8000000001234))`, BOXED],
])("%s has the bits that Wasmtime's canonicalisation gives", async ([, body, expected]) => {
  const { call } = await start(program(body));
  expect(BigInt.asUintN(64, call("run", [BOXED]).value)).toBe(expected);
});

test("a chain of arithmetic is checked once, where it is seen", async () => {
  const body = `(local.set $a (f64.mul ${sum} ${sum})) (drop (f64.lt (local.get $a) ${sum})) (f64.sqrt (f64.neg (local.get $a)))`;
  const text = await print(meterModule(await parse(program(body))).bytes);
  expect(text.slice(text.lastIndexOf("(func ")).match(/f64\.ge/g)).toHaveLength(1);
});
