import { expect, test } from "vitest";
import { NUMERIC } from "../../wasm/support/numeric.js";
import { generateProgram, operatorOf } from "../../wasm/support/programs.js";
import { AMPLE, assemble, featuresFor, metered, newer } from "../../wasm/support/run.js";
import { onWasmtime } from "./wasmtime.js";

const PROGRAMS = Number(process.env.TENTERHOOK_WASMTIME_PROGRAMS ?? 1000);
const BATCH = 50;

const CONSTRUCTS = `block loop if else end br br_if br_table return unreachable nop drop select call call_indirect
  return_call return_call_indirect memory.copy memory.fill memory.init memory.grow memory.size data.drop table.copy
  table.fill table.init table.grow table.size table.get table.set elem.drop ref.null ref.func ref.is_null`.split(/\s+/);

/** The least fuel with which the program does not run out. The last check comes a little before the end. */
function leastFuel(run, used: number) {
  let step = 64;
  while (step < used && run(used - step).ending !== "fuel") step *= 4;
  let [fails, suffices] = [Math.max(0, used - step), used + 1];
  while (suffices - fails > 1) {
    const middle = (fails + suffices) >> 1;
    if (run(middle).ending === "fuel") fails = middle;
    else suffices = middle;
  }
  return suffices;
}

async function prepare(seed: number) {
  const exceptions = newer.exnref && seed % 4 === 0 ? "exnref" : undefined;
  const { operators, ...program } = generateProgram(seed, featuresFor(seed, exceptions));
  const binaries = await assemble(program);
  const run = metered(binaries);
  const whole = run();
  // Host fuel comes out of the same budget, so with any the boundary is not Wasmtime's.
  const least = whole.ending === "returned" && whole.hostFuel === 0 ? leastFuel(run, whole.fuel) : undefined;
  const budgets = least === undefined ? [AMPLE] : [AMPLE, least, least - 1];
  return { seed, operators, whole, job: { ...binaries, budgets } };
}

test(`${PROGRAMS} programs${newer.exnref ? ", some with try_table," : ""} end as on Wasmtime, for the same fuel and at the same boundary`, async () => {
  const covered = new Set<string>();
  const seen = { returned: 0, trapped: 0, threw: 0, boundaries: 0 };
  const compare = async (batch: Awaited<ReturnType<typeof prepare>>[]) => {
    const results = await onWasmtime(
      "core.py",
      batch.map(({ job }) => job),
    );
    for (const [i, { seed, operators, whole }] of batch.entries()) {
      const [theirs, enough, short] = results[i];
      expect([whole.ending, whole.memory], `seed ${seed}`).toEqual([theirs.ending, theirs.memory]);
      seen[whole.ending]++;
      if (whole.ending === "returned") for (const operator of operators) covered.add(operator);
      if (whole.ending !== "trapped" || whole.hostFuel === 0) expect(whole.fuel, `seed ${seed}`).toBe(theirs.fuel);
      if (enough === undefined) continue;
      expect([enough.ending, short.ending], `seed ${seed}`).toEqual(["returned", "fuel"]);
      seen.boundaries++;
    }
  };
  // Wasmtime works on one batch while the next is prepared.
  let previous = [];
  for (let first = 0; first < PROGRAMS + BATCH; first += BATCH) {
    const seeds = Array.from({ length: Math.min(BATCH, PROGRAMS - first) }, (_, i) => first + i);
    [previous] = await Promise.all([Promise.all(seeds.map(prepare)), compare(previous)]);
  }
  const wanted = [
    ...CONSTRUCTS,
    ...(newer.exnref ? ["try_table", "throw", "throw_ref"] : []),
    ...NUMERIC.map(({ name }) => operatorOf(name)),
  ];
  expect(wanted.filter((operator) => !covered.has(operator))).toEqual([]);
  expect(seen.returned).toBeGreaterThan(0.7 * PROGRAMS);
  expect(seen.boundaries).toBeGreaterThan(0.5 * PROGRAMS);
  expect(seen.trapped).toBeGreaterThan(0.01 * PROGRAMS);
});
