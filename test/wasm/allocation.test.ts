// In a file of its own, since the flag lasts as long as the process.
import { setFlagsFromString } from "node:v8";
import { expect, test } from "vitest";
import { start } from "./support/run.js";

test("memory that the cap allows and V8 refuses is the machine's failure, not a -1", async () => {
  const { call } = await start('(module (memory 1) (func (export "run") (result i32) (memory.grow (i32.const 900))))');
  setFlagsFromString("--wasm-max-mem-pages=800");
  expect(call("run").tripped).toBe("allocation");
});
