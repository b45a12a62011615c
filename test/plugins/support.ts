import { join } from "node:path";
import { expect } from "vitest";
import { ROOT } from "../support/cli.js";
import { loadModule } from "../support/modules.js";

export function loadPlugin(name: string) {
  return loadModule(join(ROOT, "plugins", `${name}.wasm`));
}

/** Memory grows by pages of 64 KiB, which these calls would fill if each lost as little as 32 bytes. */
export function expectNoLeak(instance, call: (round: number) => { trap?: unknown }) {
  for (let round = 0; round < 50; round++) call(round);
  const settled = instance.guest.peakMemory;
  let traps = 0;
  for (let round = 0; round < 4000; round++) traps += call(round).trap ? 1 : 0;
  expect({ traps, memory: instance.guest.peakMemory }).toEqual({ traps: 0, memory: settled });
}
