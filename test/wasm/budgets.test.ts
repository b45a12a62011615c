import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { describe, expect, test } from "vitest";
import { compile, newMeter, start } from "./support/run.js";

const PAGE = 65_536;
const run = (body: string, fields = "") => `(module ${fields} (func (export "run") ${body}))`;
const i32 = (...values: number[]) => values.map((value) => `(i32.const ${value})`).join(" ");

describe("fuel", () => {
  test.for([
    ["an empty function", "", 1],
    ["the free operators", "nop block loop end end return", 1],
    ["a taken if", `(if ${i32(1)} (then (drop ${i32(0)})) (else nop))`, 4],
    ["memory.fill", `(memory.fill ${i32(0, 0, 1000)})`, 1005],
    ["memory.grow", `(drop (memory.grow ${i32(200)}))`, 203],
    ["a memory.grow that fails", `(drop (memory.grow ${i32(400)}))`, 3],
  ])("%s", async ([, body, fuel]) => {
    const { call } = await start(run(body, "(memory 1 300)"));
    expect(call("run")).toEqual({ value: undefined, tripped: undefined, fuel, hostFuel: 0 });
  });

  test.for([
    ["a loop", "(loop (br 0))", ""],
    ["a loop by br_table", `(loop (br_table 0 0 ${i32(1)}))`, ""],
    ["tail calls", "(return_call 0)", ""],
    ["indirect tail calls", `(return_call_indirect ${i32(0)})`, "(table funcref (elem 0))"],
    ["throwing and catching", "(loop try throw 0 catch_all br 1 end)", "(tag)"],
  ])("%s stops, having used exactly its budget", async ([, body, fields]) => {
    const { tripped, fuel, hostFuel } = (await start(run(body, fields))).call("run", [], 100_000);
    expect([tripped, fuel + hostFuel]).toEqual(["fuel", 100_000]);
  });

  test("is armed afresh for each call, up to the largest budget", async () => {
    const { call } = await start(run(`(drop ${i32(0)})`));
    for (const budget of [2, 2 ** 31, 2 ** 46, Number.MAX_SAFE_INTEGER]) expect(call("run", [], budget).fuel).toBe(2);
    expect(call("run", [], 1)).toMatchObject({ tripped: "fuel", fuel: 1 });
    expect(call("run").error).toBeInstanceOf(WebAssembly.RuntimeError);
  });

  test("a bulk operator that cannot be paid for does nothing", async () => {
    const { call, exports } = await start(run(`(memory.fill ${i32(0, 7, 1000)})`, '(memory (export "memory") 1)'));
    expect(call("run", [], 500).tripped).toBe("fuel");
    expect(new Uint8Array(exports.memory.buffer)[0]).toBe(0);
  });

  test("the host's charges come out of the same budget, and it sees the guest's fuel so far", async () => {
    const meter = newMeter();
    const seen = [];
    const work = () => {
      seen.push(meter.fuel);
      meter.charge(400);
    };
    const text = run("(loop (call 0) (br 0))", '(import "host" "work" (func))');
    const { call } = await start(text, { meter, imports: { host: { work } } });
    expect(call("run", [], 1000)).toMatchObject({ tripped: "fuel", fuel: 6, hostFuel: 994 });
    expect(seen).toEqual([2, 4, 6]);
  });

  test("a start function and the segments run on the armed fuel", async () => {
    const spinning = newMeter();
    spinning.arm(10_000);
    await expect(start("(module (func (loop (br 0))) (start 0))", { meter: spinning })).rejects.toThrow();
    const filling = newMeter();
    filling.arm(10_000);
    await expect(
      start(`(module (memory 1) (data ${i32(0)} "${"x".repeat(10_000)}"))`, { meter: filling }),
    ).rejects.toThrow();
    expect([spinning.tripped, filling.tripped]).toEqual(["fuel", "fuel"]);
  });
});

describe("work that Wasmtime's prices miss costs host fuel", () => {
  const down = `(func $down (param i32) (if (local.get 0) (then (call $down (i32.sub (local.get 0) ${i32(1)})))) throw 0)`;
  test.for([
    ["a large frame", `(local ${"i64 ".repeat(8184)})`, "", 1024],
    ["joins in a large frame", `(local ${"i64 ".repeat(8184)}) loop end (block (br 0))`, "", 1024 + 2 * 128],
    ["a run of empty loops", "loop end ".repeat(640), "", 640],
    ["a throw", "try throw 0 catch_all end", "(tag)", 2100],
    ["a throw past many clauses", `try throw 1 ${"catch 0 ".repeat(99)} catch_all end`, "(tag) (tag)", 12_000],
    ["a throw through many frames", `try (call $down ${i32(99)}) catch_all end`, `(tag) ${down}`, 32_100],
    ["table.get", `(drop (table.get ${i32(0)}))`, "(table 1 funcref)", 50],
    ["table.fill", `(table.fill ${i32(0)} (ref.null func) ${i32(10)})`, "(table 10 funcref)", 550],
  ])("%s", async ([, body, fields, hostFuel]) => {
    expect((await start(run(body, fields))).call("run")).toMatchObject({ tripped: undefined, hostFuel });
  });
});

describe("caps", () => {
  const grower = (limits = "1") =>
    `(module (memory ${limits}) (func (export "grow") (param i32) (result i32) (memory.grow (local.get 0))))`;

  test("memories share one cap, and growing past it traps", async () => {
    const meter = newMeter({ memory: 10 * PAGE });
    const [first, second] = [await start(grower(), { meter }), await start(grower(), { meter })];
    expect([first.call("grow", [5]).value, second.call("grow", [3]).value, first.call("grow", [0]).value]).toEqual([
      1, 1, 6,
    ]);
    expect(second.call("grow", [1]).tripped).toBe("memory");
    expect(meter.peakMemory).toBe(10 * PAGE);
  });

  test.for([1024, 65_536, 2 ** 31, -1])(
    "growing by %i pages traps, unless the module's own maximum refuses",
    async (pages) => {
      expect((await start(grower())).call("grow", [pages]).tripped).toBe("memory");
      expect((await start(grower("1 1000"))).call("grow", [pages])).toMatchObject({ value: -1, tripped: undefined });
    },
  );

  test("an imported memory counts once, and keeps its own maximum", async () => {
    const { meter, exports } = await start('(module (memory (export "memory") 2 4))');
    const { call } = await start(grower('(import "a" "memory") 1'), { meter, imports: { a: exports } });
    expect([call("grow", [2]).value, call("grow", [1]).value, meter.peakMemory]).toEqual([2, -1, 4 * PAGE]);
  });

  test("tables share one cap", async () => {
    const body = "(param i32) (result i32) (table.grow 1 (ref.null extern) (local.get 0))";
    const { call } = await start(run(body, "(table 4 funcref) (table 2 externref)"), { limits: { tableElements: 10 } });
    expect([call("run", [4]).value, call("run", [1]).tripped]).toEqual([2, "tables"]);
  });

  test.for([
    ["memory", "(memory 1025)", 0],
    ["memory", "(memory 0)", 32],
    ["tables", "(table 600000 funcref) (table 600000 funcref)", 0],
    ["instances", "", 256],
  ])("%s: (module %s) instantiates %i times", async ([tripped, fields, times]) => {
    const { module, facts } = compile(await parse(`(module ${fields})`));
    const meter = newMeter();
    for (let i = 0; i < times; i++) meter.instantiate(module, facts);
    expect(meter.tripped).toBeUndefined();
    expect(() => meter.instantiate(module, facts)).toThrow();
    expect([meter.tripped, meter.peakMemory]).toEqual([tripped, 0]);
  });
});
