import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { Worker } from "node:worker_threads";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { expect, test } from "vitest";
import { meterModule } from "#dist/wasm/index.js";
import { start } from "./support/run.js";

const times = (count: number, text: (i: number) => string) =>
  Array.from({ length: count }, (_, i) => text(i)).join(" ");
const load = (type: string) => (i: number) => `(${type}.load offset=${16 * (i % 4000)} (i32.const 0))`;

/** Each keeps many values alive across its recursive call. */
function locals(type: string, count: number) {
  return `(func $f (export "run") (local ${`${type} `.repeat(count)})
    ${times(count, (i) => `(local.set ${i} ${load(type)(i)})`)} (call $f)
    ${times(count, (i) => `(${type}.store (i32.const 0) (local.get ${i}))`)})`;
}

function operands(type: string, count: number) {
  return `(func $f (export "run") ${times(count, (i) => `(i32.const 0) ${load(type)(i)}`)} (call $f) ${`${type}.store `.repeat(count)})`;
}

function passing(type: string, count: number) {
  const types = `${type} `.repeat(count);
  return `(func $f (param ${types}) (result ${types}) ${times(count, (i) => `(local.get ${count - 1 - i})`)} (call $f))
    (func (export "run") ${times(count, load(type))} (call $f) (return))`;
}

/** It has two locals, but the optimiser keeps each quotient across the call. Its length must account for them. */
function temporaries(count: number) {
  const quotient = (i: number) => `(f64.div (local.get 0) (f64.const ${i + 3}.5))`;
  const work = times(count, (i) => `(i32.store (i32.const 0) (f64.lt ${quotient(i)} (local.get 1)))`);
  const padding = "(local.set 1 (f64.load (i32.const 8)))".repeat(20 * count);
  return `(func $f (export "run") (local f64 f64) (local.set 0 (f64.load (i32.const 0))) ${work} (call $f) ${padding} ${work})`;
}

const SHAPES = [
  temporaries(100),
  '(func $f (export "run") (call $f))',
  '(table funcref (elem 0)) (func (export "run") (call_indirect (i32.const 0)))',
  '(tag) (func $f (export "run") try (call $f) catch 0 end)',
  ...["i32", "f64", "v128"].flatMap((type) =>
    [3, 12, 200].flatMap((n) => [locals(type, n), operands(type, n), passing(type, n)]),
  ),
  `(func $f (export "run") (local ${"v128 ".repeat(16_000)}) (call $f))`,
];

/** Prints how each module ends at the highest stack limit. */
const SCRIPT = `
  const { Meter } = await import(${JSON.stringify(new URL("../../dist/sandbox/meter.js", import.meta.url))});
  const endings = modules.map(({ bytes, facts }) => {
    const meter = new Meter({ memory: 65536, stack: Infinity, tableElements: 1, coreInstances: 1 });
    meter.arm(1e9);
    const { exports } = meter.instantiate(new WebAssembly.Module(Buffer.from(bytes, "base64")), facts);
    try { exports.run() } catch (error) { return [meter.tripped ?? error.message, meter.fuel] }
  });`;

test("the depth limit trips before V8's own, at the same fuel, in both compilers and on a worker", async () => {
  const modules = [];
  for (const shape of SHAPES) {
    const { bytes, facts } = meterModule(await parse(`(module (memory 1) ${shape})`));
    modules.push({ bytes: Buffer.from(bytes).toString("base64"), facts });
  }
  const script = `const modules = ${JSON.stringify(modules)}; ${SCRIPT}`;
  const onMainThread = (...flags: string[]) => {
    const input = `${script} console.log(JSON.stringify(endings))`;
    return JSON.parse(execFileSync(process.execPath, [...flags, "--input-type=module"], { input, encoding: "utf8" }));
  };
  const baseline = onMainThread("--liftoff", "--no-wasm-tier-up", "--no-wasm-dynamic-tiering");
  expect(baseline.map(([tripped]) => tripped)).toEqual(SHAPES.map(() => "stack"));
  expect(onMainThread("--no-liftoff")).toEqual(baseline);
  const posting = `(async () => { ${script} require("node:worker_threads").parentPort.postMessage(endings) })()`;
  expect(await once(new Worker(posting, { eval: true }), "message")).toEqual([baseline]);
});

const COUNTDOWN = (call: string) => `(module (func $f (export "run") (param i32)
  (if (local.get 0) (then (${call} $f (i32.sub (local.get 0) (i32.const 1)))))))`;

test("the limit is exact, and each call starts from an empty stack", async () => {
  // The frame weighs 96 bytes.
  const { call } = await start(COUNTDOWN("call"), { limits: { stack: 9600 } });
  expect([call("run", [99]).tripped, call("run", [99]).tripped, call("run", [100]).tripped]).toEqual([
    undefined,
    undefined,
    "stack",
  ]);
});

test("tail calls do not deepen the stack", async () => {
  const { call } = await start(COUNTDOWN("call $g) (return_call").replace("(func", "(func $g) (func"), {
    limits: { stack: 1024 },
  });
  expect(call("run", [100_000])).toMatchObject({ value: undefined, tripped: undefined });
});
