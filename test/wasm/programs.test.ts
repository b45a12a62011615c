import { expect, test } from "vitest";
import { generateProgram } from "./support/programs.js";
import { assemble, featuresFor, metered, newer, runPlain } from "./support/run.js";

const PROGRAMS = Number(process.env.TENTERHOOK_PROGRAMS ?? 40);
const seeds = (first: number) => Array.from({ length: PROGRAMS }, (_, i) => first + i);

test.for([
  ["no exceptions", undefined, 1_000_000],
  ["legacy exceptions", "legacy", 2_000_000],
  ...(newer.exnref ? [["try_table", "exnref", 3_000_000]] : []),
])("with %s, a rewritten program does what its plain twin does, for the same fuel", async ([, exceptions, first]) => {
  let returned = 0;
  for (const seed of seeds(first)) {
    const program = generateProgram(seed, featuresFor(seed, exceptions));
    const expected = runPlain(await assemble(program.reference()));
    const binaries = await assemble(program);
    const actual = metered(binaries)();
    expect([actual.ending, actual.memory], `seed ${seed}`).toEqual([expected.ending, expected.memory]);
    // After a trap in the middle of a function, the count is as of the last call.
    if (expected.ending === "trapped") expect(actual.fuel, `seed ${seed}`).toBeLessThanOrEqual(expected.fuel);
    else expect(actual.fuel, `seed ${seed}`).toBe(expected.fuel);
    if (expected.ending === "returned") returned++;

    const profiled = metered(binaries, true);
    const { profile, ...rest } = profiled();
    expect({ ...rest, profile: [] }, `seed ${seed}`).toEqual(actual);
    expect(total(profile), `seed ${seed}`).toBe(actual.fuel);
    const starved = profiled(actual.fuel >> 1);
    expect(total(starved.profile), `seed ${seed}`).toBe(starved.fuel);
  }
  expect(returned).toBeGreaterThan(PROGRAMS / 8);
});

test("a rewritten program without floats leaves the memory that the original does", async () => {
  let compared = 0;
  for (const seed of seeds(4_000_000).concat(seeds(5_000_000))) {
    const program = generateProgram(seed, { ...featuresFor(seed), plainConstants: true });
    if ([...program.operators].some((name) => name.startsWith("f"))) continue;
    const binaries = await assemble(program);
    const { ending, memory } = runPlain(binaries);
    expect(metered(binaries)(), `seed ${seed}`).toMatchObject({ ending, memory });
    compared++;
  }
  expect(compared).toBeGreaterThan(PROGRAMS / 6);
});

function total(profile) {
  return profile.reduce((sum, { fuel }) => sum + fuel, 0);
}
