import { parse, print } from "@bytecodealliance/jco-transpile/wasm-tools";
import { describe, expect, test } from "vitest";
import { meterModule } from "#dist/wasm/index.js";
import { MISC_OPERATORS, PLAIN_OPERATORS, SIMD_OPERATORS } from "#dist/wasm/operators.js";
import { NUMERIC } from "./support/numeric.js";
import { attempt, compile, newer, newMeter, start } from "./support/run.js";

async function refusal(fields: string) {
  const bytes = await parse(`(module ${fields})`);
  const { error } = attempt(() => meterModule(bytes));
  expect(error).toMatchObject({ code: "invalid-module" });
  return error.message;
}

describe("refusals", () => {
  test.for([
    ["shared memory", "(memory 1 1 shared)"],
    ["shared memory", '(import "a" "b" (memory 1 1 shared))'],
    ["atomics", "(memory 1) (func (drop (i32.atomic.load (i32.const 0))))"],
    ["atomics", "(func unreachable atomic.fence)"],
    ["relaxed SIMD", "(func (param v128) (drop (i32x4.relaxed_trunc_f32x4_s (local.get 0))))"],
    ["64-bit memories", "(memory i64 1)"],
    ["64-bit memories or tables", "(table i64 1 funcref)"],
    ["custom page sizes", "(memory 1 (pagesize 1))"],
    ["wide arithmetic", "(func (i64.mul_wide_s (i64.const 0) (i64.const 0)) drop drop)"],
    ["garbage-collected", "(type (struct))"],
    ["garbage-collected", "(func (drop (ref.i31 (i32.const 0))))"],
    ["garbage-collected", "(func (local anyref))"],
    ["typed function references", "(type (func)) (func (call_ref 0 (ref.null 0)))"],
    ["exception references in a table", "(table 1 exnref)"],
    ["exception references in a table, a global or a tag", "(tag (param exnref))"],
    ["reads its own globals", "(global i32 (i32.const 0)) (global i32 (global.get 0))"],
    ['an import from "tenterhook:meter"', '(import "tenterhook:meter" "counter" (global (mut i64)))'],
    ["the stack frame of function 0", `(func (local ${"i32 ".repeat(50_000)}))`],
  ])("names %s", async ([feature, fields]) => {
    expect(await refusal(fields)).toContain(feature);
  });

  test.for([
    ["multiple memories", "(memory 0) (memory 0)", newer.multiMemory],
    ["exception references", "(func try_table end)", newer.exnref],
  ])("%s run if V8 has them, and are named if not", async ([feature, fields, available]) => {
    if (available) expect((await start(`(module ${fields})`)).meter.tripped).toBeUndefined();
    else expect(await refusal(fields)).toMatch(new RegExp(`${feature}, which Node .* Node 24`));
  });

  test.for([
    "(func (global.set 0 (i64.const -1)))",
    "(func (local.set 0 (i64.const -1)))",
    "(func (br 1))",
    '(export "counter" (global 0))',
    "(global i32 (i32.add (i32.const 0) (i32.const 0))) (func (drop (global.get 1)))",
  ])("an index that is out of range cannot reach the meter: %s", async (fields) => {
    expect(await refusal(fields)).toContain("is not valid");
  });

  test.for([
    "(global i32 (i32.add (i32.const 0) (i64.const 0)))",
    "(global i32 (i32.add (i32.const 0)))",
    "(global i32 (i32.const 0) (i32.add (i32.const 0) (i32.const 0)))",
    "(global i32 (i64.add (i64.const 0) (i64.const 0)))",
    '(import "a" "b" (global (mut i32))) (global i32 (i32.add (global.get 0) (i32.const 0)))',
  ])("an ill-typed constant: %s", async (fields) => {
    expect(await refusal(fields)).toContain("is not valid");
  });

  test("bytes that are not a core module", async () => {
    for (const bytes of [new Uint8Array(), Buffer.from("hello, world"), await parse("(component)")]) {
      expect(() => meterModule(bytes)).toThrow("does not begin as a core module does");
    }
  });
});

test("extended constants are worked out from the imports, wrapping as WebAssembly does", async () => {
  const { module, facts } = compile(
    await parse(`(module (import "a" "narrow" (global i32)) (import "a" "wide" (global i64))
      (global (export "narrow") i32 (i32.mul (i32.sub (global.get 0) (i32.const -5)) (i32.const 0x40000001)))
      (global (export "wide") i64 (i64.add (global.get 1) (i64.const 0x7fffffffffffffff)))
      (table (export "table") 9 funcref) (elem (offset (i32.add (global.get 0) (i32.const 6))) $f) (func $f))`),
  );
  const a = { narrow: new WebAssembly.Global({ value: "i32" }, 2), wide: 2n };
  const { narrow, wide, table } = newMeter().instantiate(module, JSON.parse(JSON.stringify(facts)), { a }).exports;
  expect([narrow.value, wide.value, typeof table.get(8)]).toEqual([
    Math.imul(7, 0x40000001),
    1n - 2n ** 63n,
    "function",
  ]);
});

describe("names", () => {
  const text = `(module (import "a" "b" (global $given i32)) (global $own (export "own") (mut i32) (i32.const 5))
    (func $inner (global.set $own (global.get $given)) unreachable) (func $outer (export "run") (call $inner)))`;

  test("survive, for stack traces and for globals that moved", async () => {
    const { call, exports } = await start(text, { imports: { a: { b: 9 } } });
    expect(call("run").error.stack).toMatch(/at inner \(wasm.*\n\s*at outer \(wasm/);
    expect(exports.own.value).toBe(9);
    expect(await print(meterModule(await parse(text)).bytes)).toMatch(/global.get \$given\s+global.set \$own/);
  });

  test("that are damaged are no error", async () => {
    const section = [0, 9, 4, ...Buffer.from("name"), 7, 2, 100, 1];
    expect(WebAssembly.validate(meterModule(Uint8Array.of(...(await parse("(module)")), ...section)).bytes)).toBe(true);
  });
});

test("a profile follows calls, tail calls and exceptions", async () => {
  const work = (units: number) => "(drop (i32.const 0))".repeat(units);
  const { call, meter } = await start(
    `(module (tag $tag) (func $leaf ${work(10)}) (func $tail ${work(20)} (return_call $leaf))
      (func $thrower (call $leaf) (throw $tag))
      (func $run (export "run") (call $tail) try (call $thrower) catch $tag end (call $leaf)))`,
    { profile: true },
  );
  call("run");
  expect(call("run").fuel).toBe(63);
  expect(meter.profile().map(({ stack, fuel }) => `${stack.join(">")} ${fuel}`)).toEqual([
    "run 5",
    "run>tail 22",
    "run>leaf 22",
    "run>thrower 3",
    "run>thrower>leaf 11",
  ]);
});

test("the operator tables give each numeric operator its operands, and say which make NaNs", async () => {
  const start = (await parse("(module (func))")).length - 1;
  for (const { name, params, nan } of NUMERIC) {
    const [first, second, third] = (await parse(`(module (func ${name}))`)).subarray(start);
    const prefixed = second < 0x80 ? second : (second & 0x7f) + (third << 7);
    const operator =
      first === 0xfd ? SIMD_OPERATORS[prefixed] : first === 0xfc ? MISC_OPERATORS[second] : PLAIN_OPERATORS[first];
    expect([operator.pops, operator.pushes, operator.makes !== 0], name).toEqual([params.length, 1, nan !== undefined]);
  }
});
