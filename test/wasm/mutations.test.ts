import { expect, test } from "vitest";
import { TenterhookError } from "#dist/shared/errors.js";
import { meterModule } from "#dist/wasm/index.js";
import { generateProgram } from "./support/programs.js";
import { Random } from "./support/random.js";
import { assemble, attempt, compile, featuresFor, newer, newMeter } from "./support/run.js";

/** For a longer run: TENTERHOOK_MUTATIONS=1000000 npx vitest run test/wasm/mutations */
const MUTATIONS = Number(process.env.TENTERHOOK_MUTATIONS ?? 1500);
const PER_PROGRAM = 250;
const BUDGET = 200_000;
const LIMITS = { memory: 8 * 65_536, tableElements: 100 };

function mutate(original: Uint8Array, random: Random) {
  const bytes = original.slice();
  for (let count = 1 + random.below(2); count > 0; count--) {
    // The sections before the code are short, and get a share of their own.
    const at = 8 + random.below(random.oneIn(4) ? 400 : bytes.length - 8);
    const choice = random.below(5);
    if (choice === 0) bytes[at] = random.below(256);
    else if (choice === 1) bytes[at] ^= 1 << random.below(8);
    else if (choice === 2) bytes[at] += random.pick([-1, 1]);
    else if (choice === 3) bytes[at] = random.pick([0, 1, 2, 3, 0x0b, 0x0c, 0x0f, 0x10, 0x12, 0x40, 0x7f, 0x80]);
    else bytes.copyWithin(at, at + 2, at + 2 + random.below(8));
  }
  return random.oneIn(50) ? bytes.subarray(0, random.below(bytes.length)) : bytes;
}

/** Says how the mutant ended, and fails the test if it was not refused or contained. */
function outcomeOf(mutant: Uint8Array, library: ReturnType<typeof compile>, label: string) {
  const { value: rewritten, error: refusal } = attempt(() => meterModule(mutant));
  if (refusal !== undefined) {
    if (refusal instanceof TenterhookError && refusal.code === "invalid-module") return "refused";
    throw new Error(label, { cause: refusal });
  }
  const module = new WebAssembly.Module(rewritten.bytes);
  const meter = newMeter(LIMITS);
  const { exports } = meter.instantiate(library.module, library.facts);
  const { error } = attempt(() => {
    const main = meter.instantiate(module, rewritten.facts, { library: exports });
    meter.arm(BUDGET);
    main.exports.run?.();
  });
  expect(meter.peakMemory, label).toBeLessThanOrEqual(LIMITS.memory);
  expect(exports.memory.buffer.byteLength, label).toBeLessThanOrEqual(meter.peakMemory);
  expect(Math.min(meter.fuel, meter.hostFuel), label).toBeGreaterThanOrEqual(0);
  expect(error, label).not.toBeInstanceOf(RangeError);
  return meter.tripped ?? error?.constructor.name ?? "returned";
}

test(`${MUTATIONS} mutated binaries are refused cleanly or run contained`, {
  timeout: 120_000 + 5 * MUTATIONS,
}, async () => {
  const outcomes: Record<string, number> = {};
  for (let seed = 0; seed * PER_PROGRAM < MUTATIONS; seed++) {
    const random = new Random(seed);
    const exceptions = random.pick([undefined, "legacy", newer.exnref ? "exnref" : undefined]);
    const binaries = await assemble(generateProgram(seed, featuresFor(seed, exceptions)));
    const library = compile(binaries.library);
    for (let i = 0; i < PER_PROGRAM; i++) {
      const outcome = outcomeOf(mutate(binaries.main, random), library, `seed ${seed}, mutation ${i}`);
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    }
  }
  if (process.env.TENTERHOOK_MUTATIONS) console.log(outcomes);
  expect(outcomes.refused).toBeGreaterThan(MUTATIONS / 4);
  expect(outcomes.returned).toBeGreaterThan(MUTATIONS / 20);
});
