/** Each difference that docs/fuel.md lists for core modules, so that the list stays true. */
import { expect, test } from "vitest";
import { AMPLE, assemble, metered } from "../../wasm/support/run.js";
import { onWasmtime } from "./wasmtime.js";

async function onBoth(fields: string, body: string, budget = AMPLE) {
  const library = '(module (memory (export "memory") 1))';
  const binaries = await assemble({ library, main: `(module (memory 1 1) ${fields} (func (export "run") ${body}))` });
  const [[theirs]] = await onWasmtime("core.py", [{ ...binaries, budgets: [budget] }]);
  return { ours: metered(binaries)(budget), theirs };
}

test("a bulk operator that is both out of bounds and over budget runs out of fuel", async () => {
  const { ours, theirs } = await onBoth("", "(memory.fill (i32.const 0) (i32.const 0) (i32.const -1))");
  expect([ours.ending, theirs.ending]).toEqual(["fuel", "trapped"]);
});

test("a small constant that comes through a local is not prepaid", async () => {
  const { ours, theirs } = await onBoth("", "(local i32) (drop (memory.grow (local.tee 0 (i32.const 100))))");
  expect([ours.fuel, theirs.fuel]).toEqual([4, 104]);
});

test("a long function stops on its way out once the call is a million overdrawn", async () => {
  const down = `(func $down (param i32) (if (local.get 0) (then (call $down (i32.sub (local.get 0) (i32.const 1)))))
    ${"(drop (i32.const 0))".repeat(2000)})`;
  const slightly = await onBoth(down, "(call $down (i32.const 100))", 10_000);
  expect([slightly.ours.ending, slightly.theirs.ending]).toEqual(["returned", "returned"]);
  const far = await onBoth(down, "(call $down (i32.const 1000))", 10_000);
  expect([far.ours.ending, far.theirs.ending]).toEqual(["fuel", "returned"]);
});
