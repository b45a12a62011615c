import { describe, expect, test } from "vitest";
import { newer, newMeter, start } from "./support/run.js";

const LEGACY = {
  catch_all: "try call $work catch_all end",
  "catch, then catch_all": "try call $work catch $tag catch_all end",
  delegate: "try try call $work delegate 0 catch_all end",
};
const TRY_TABLE = {
  "try_table to a block": "(block (try_table (catch_all 0) (call $work)))",
  "try_table with a reference": "(drop (block (result exnref) (try_table (catch_all_ref 0) (call $work)) (return)))",
  "try_table to a loop": "(loop (try_table (catch_all 0) (call $work)))",
  "try_table to the function": "(try_table (catch_all 0) (call $work))",
};

async function guarded(handler: string, work: string, host = (_meter, _exports) => {}) {
  const meter = newMeter();
  const { call, exports } = await start(
    `(module (import "host" "call" (func $host)) (tag $tag) (memory 1) (global (export "survived") (mut i32) (i32.const 0))
      (func $work ${work}) (func $guarded ${handler}) (func (export "throw") (throw $tag))
      (func (export "run") (call $guarded) (global.set 0 (i32.const 1))))`,
    { meter, imports: { host: { call: () => host(meter, exports) } } },
  );
  return { ...call("run", [], 1_000_000), survived: exports.survived.value };
}

const overflow = (): number => overflow() + 1;

describe.for(Object.entries({ ...LEGACY, ...(newer.exnref ? TRY_TABLE : {}) }))("%s cannot swallow", ([, handler]) => {
  test.for([
    ["fuel", "(loop (br 0))"],
    ["stack", "(call $work)"],
    ["memory", "(drop (memory.grow (i32.const 9999)))"],
  ])("a %s trap", async ([tripped, work]) => {
    expect(await guarded(handler, work)).toMatchObject({ tripped, survived: 0 });
  });

  test("a charge that cannot be paid", async () => {
    const result = await guarded(handler, "(call $host)", (meter) => meter.charge(1e9));
    expect(result).toMatchObject({ tripped: "fuel", survived: 0 });
  });

  test("an error that the host did not mark", async () => {
    const result = await guarded(handler, "(call $host)", () => JSON.parse(""));
    expect(result).toMatchObject({ tripped: "intercepted", survived: 0 });
  });

  test("V8's own overflow", async () => {
    expect(await guarded(handler, "(call $host)", overflow)).toMatchObject({ error: expect.any(Error), survived: 0 });
  });

  test("a guest's own exception that passed through a host that objects", async () => {
    const result = await guarded(handler, "(call $host)", (meter, exports) => {
      try {
        exports.throw();
      } finally {
        meter.halt();
      }
    });
    expect(result).toMatchObject({ error: expect.any(WebAssembly.RuntimeError), tripped: undefined, survived: 0 });
  });
});

test("a halted guest stops at its next check, even if no error reaches it, and its fuel stays as it was", async () => {
  const result = await guarded("call $work", "(call $host) (loop (br 0))", (meter) => meter.halt());
  expect(result).toMatchObject({ error: expect.any(WebAssembly.RuntimeError), tripped: undefined, fuel: 6 });
});

test("catching gives back the depth of the frames that were unwound", async () => {
  const { call } = await start(
    `(module (tag $tag)
      (func $down (param i32) (if (local.get 0) (then (call $down (i32.sub (local.get 0) (i32.const 1))))) (throw $tag))
      (func (export "run") (param i32)
        (loop try (call $down (i32.const 30)) catch $tag end
          (br_if 0 (local.tee 0 (i32.sub (local.get 0) (i32.const 1)))))))`,
    { limits: { stack: 4096 } },
  );
  expect(call("run", [100])).toMatchObject({ value: undefined, tripped: undefined });
});
