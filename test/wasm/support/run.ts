import { createHash } from "node:crypto";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { Meter } from "#dist/sandbox/meter.js";
import { defaultLimits, type Limits } from "#dist/shared/limits.js";
import { meterModule } from "#dist/wasm/index.js";
import type { Features, Program } from "./programs.js";

export const AMPLE = 50_000_000;

export async function accepts(text: string) {
  return WebAssembly.validate(await parse(text));
}

/** What the running V8 has, of the features that Node 20 lacks. */
export const newer = {
  exnref: await accepts("(module (func try_table end))"),
  multiMemory: await accepts("(module (memory 0) (memory 0))"),
};

/** Where V8 allows it, every third program has two memories in each module. */
export function featuresFor(seed: number, exceptions?: Features["exceptions"]): Features {
  return { exceptions, multiMemory: newer.multiMemory && seed % 3 === 0 };
}

export function compile(bytes: Uint8Array, profile = false) {
  const metered = meterModule(bytes, { profile });
  return { module: new WebAssembly.Module(metered.bytes), facts: metered.facts };
}

export function newMeter(limits: Partial<Limits> = {}) {
  const meter = new Meter({ ...defaultLimits("hook"), ...limits });
  meter.arm(AMPLE);
  return meter;
}

/** Meters and instantiates one module in the text format. `call` arms the meter, and catches what is thrown. */
export async function start(
  text: string,
  { limits = {}, imports = {}, profile = false, meter = newMeter(limits) } = {},
) {
  const { module, facts } = compile(await parse(text), profile);
  const { exports } = meter.instantiate(module, facts, imports);
  const call = (name: string, args: unknown[] = [], fuel = AMPLE) => {
    meter.arm(fuel);
    const outcome = attempt(() => exports[name](...args));
    return { ...outcome, tripped: meter.tripped, fuel: meter.fuel, hostFuel: meter.hostFuel };
  };
  return { meter, exports, call, facts };
}

export function attempt(work: () => unknown): { value?: unknown; error?: unknown } {
  try {
    return { value: work() };
  } catch (error) {
    return { error };
  }
}

export async function assemble({ library, main }: Program) {
  return { library: await parse(library), main: await parse(main) };
}

type Binaries = Awaited<ReturnType<typeof assemble>>;

/** How a program ended, and a digest of the part of memory that it uses. */
function run(library: WebAssembly.Instance, main: WebAssembly.Instance) {
  const { error } = attempt(main.exports.run);
  if (error && !(error instanceof WebAssembly.RuntimeError || error instanceof WebAssembly.Exception)) throw error;
  const ending = error === undefined ? "returned" : error instanceof WebAssembly.Exception ? "threw" : "trapped";
  const used = new Uint8Array(library.exports.memory.buffer, 0, 2048);
  return { ending, memory: createHash("sha256").update(used).digest("hex") };
}

/** Runs a program as it is. A reference twin has counted its own fuel. */
export function runPlain(binaries: Binaries) {
  const library = new WebAssembly.Instance(new WebAssembly.Module(binaries.library));
  const main = new WebAssembly.Instance(new WebAssembly.Module(binaries.main), { library: library.exports });
  return { ...run(library, main), fuel: library.exports.fuel?.value };
}

/** Gives a function that runs the metered program on a new instance. */
export function metered(binaries: Binaries, profile = false) {
  const [first, second] = [compile(binaries.library, profile), compile(binaries.main, profile)];
  return (budget = AMPLE) => {
    const meter = newMeter();
    const library = meter.instantiate(first.module, first.facts);
    const main = meter.instantiate(second.module, second.facts, { library: library.exports });
    meter.arm(budget);
    const result = run(library, main);
    const ending = meter.tripped ?? result.ending;
    return { ...result, ending, fuel: meter.fuel, hostFuel: meter.hostFuel, profile: meter.profile() };
  };
}
