// What metering costs in running code: each guest with every limit on, beside the same bytes unmetered on V8 and with
// fuel on Wasmtime. It needs .ci/tools/wasmtime.sh and .ci/tools/languages.sh.
import { execFileSync, spawn } from "node:child_process";
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { setFlagsFromString } from "node:v8";
import { transpileBytes } from "@bytecodealliance/jco-transpile";
import { WASIShim } from "@bytecodealliance/preview2-shim/instantiation";
import { createGuest, loadComponent } from "#dist/sandbox/index.js";
import { Meter } from "#dist/sandbox/meter.js";
import { defaultLimits } from "#dist/shared/limits.js";
import { meterModule } from "#dist/wasm/index.js";
import { newProject, type Runtime, TOOLCHAINS } from "./guests.js";
import { type Row, race } from "./harness.js";
import { POINT, ROOT, scratch } from "./support/folder.js";

const SOURCES = join(ROOT, "bench/guests/compute");
const PYTHON = join(ROOT, ".tools/wasmtime/bin/python");

const KERNELS = {
  hashing: "hashing",
  sorting: "sorting",
  recursion: "recursion",
  json: "JSON",
  regex: "regex",
  floats: "float maths",
};
const ENGINES = { quickjs: "JavaScript on QuickJS", starlingmonkey: "JavaScript on StarlingMonkey" };

/** The default limits, but with fuel for a whole round in one call. */
const LIMITS = { ...defaultLimits("hook"), fuel: 1e12 };

/** Does the work so many times, and gives its checksum. */
type Run = (times: number) => unknown;

interface Pair {
  readonly metered: Run;
  readonly unmetered: Run;
}

type Timing = Record<keyof Pair | "wasmtime", number>;

function kernelPair(file: string): Pair {
  const original = readFileSync(file);
  const { bytes, facts } = meterModule(original);
  const meter = new Meter(LIMITS);
  meter.arm(LIMITS.initFuel);
  const run = meter.instantiate(new WebAssembly.Module(bytes), facts).exports.run as Run;
  return {
    metered(times) {
      meter.arm(LIMITS.fuel);
      return run(times);
    },
    unmetered: new WebAssembly.Instance(new WebAssembly.Module(original)).exports.run as Run,
  };
}

/** The JavaScript template, with our hook for its source. */
async function buildHook(engine: Runtime): Promise<string> {
  const dir = join(scratch(), "compute");
  await newProject(dir, engine);
  copyFileSync(join(SOURCES, "hook.js"), join(dir, "src/plugin.js"));
  execFileSync(process.execPath, [join(ROOT, "dist/cli/main.js"), "build", dir], {
    env: { ...process.env, ...TOOLCHAINS },
    stdio: "pipe",
  });
  return join(dir, "compute.wasm");
}

async function hookPair(file: string): Promise<Pair> {
  const bytes = readFileSync(file);
  const event = { point: POINT, target: "app::default", payload: new Uint8Array() };
  const guest = await createGuest(
    await loadComponent(bytes, { name: "compute" }),
    { limits: LIMITS, grants: [], config: {}, maxCalls: undefined, dir: ROOT },
    { state: { get: () => undefined, size: 0 }, callApp: () => ({ ok: false, error: "there is no application" }) },
  );

  // QuickJS has extended constants, which only the rewriter spares Node 20.
  if (process.versions.node.startsWith("20.")) setFlagsFromString("--experimental-wasm-extended-const");
  const { files, imports } = await transpileBytes(bytes, { name: "plain", instantiation: "sync", wasiShim: false });
  const glue = join(scratch(), "plain.mjs");
  writeFileSync(glue, files["plain.js"] as Uint8Array);
  const { instantiate } = await import(pathToFileURL(glue).href);
  const unused = Object.fromEntries(imports.map((name) => [name, new Proxy({}, { get: () => () => undefined })]));
  const { hook } = instantiate((name: string) => new WebAssembly.Module(files[name] as Uint8Array<ArrayBuffer>), {
    ...unused,
    ...new WASIShim({ sandbox: { preopens: {}, env: {}, args: [], enableNetwork: false } }).getImportObject(),
  });
  return {
    metered(tick) {
      const result = guest.runHook({ ...event, tick, depth: 0, principal: undefined, metadata: undefined });
      if (result.trap !== undefined) throw new Error(result.trap.message);
      return result.value.verdict === "abort" ? result.value.reason : undefined;
    },
    unmetered: (tick) => hook.run({ ...event, tick: BigInt(tick) }).val,
  };
}

async function time(kind: "kernel" | "hook", file: string): Promise<Timing> {
  const pair = kind === "kernel" ? kernelPair(file) : await hookPair(file);
  const peer = spawn(PYTHON, [join(ROOT, "bench/support/on-wasmtime.py"), kind, file], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const answers = createInterface(peer.stdout)[Symbol.asyncIterator]();
  const wasmtime = async (times: number): Promise<unknown> => {
    peer.stdin.write(`${times}\n`);
    return (await answers.next()).value;
  };
  try {
    const checksums = [await wasmtime(1), pair.metered(1), pair.unmetered(1)].map(String);
    if (new Set(checksums).size > 1) throw new Error(`The engines disagree about ${file}: ${checksums.join(", ")}`);
    // V8 optimises hot functions in the background, and uses the new code from their next call.
    for (let pause = 0; pause < 20; pause++) {
      for (let call = 0; call < 10; call++)
        for (const run of [pair.metered, pair.unmetered]) run(kind === "hook" ? 10 : 1);
      await setTimeout(25);
    }
    return await race({ ...pair, wasmtime });
  } finally {
    peer.stdin.end();
  }
}

function rowsOf(work: string, { metered, unmetered, wasmtime }: Timing): [Row, Row] {
  const ours = { work, unit: "µs", ours: metered / 1000 } as const;
  return [
    { ...ours, beside: "unmetered", theirs: unmetered / 1000 },
    { ...ours, beside: "Wasmtime with fuel", theirs: wasmtime / 1000 },
  ];
}

export default async function compute(): Promise<Row[]> {
  if (!existsSync(PYTHON)) throw new Error("Wasmtime is not installed. Run: bash .ci/tools/wasmtime.sh");
  const timings = new Map<string, Timing>();
  for (const [name, work] of Object.entries(KERNELS))
    timings.set(work, await time("kernel", join(SOURCES, `${name}.wasm`)));
  for (const [engine, work] of Object.entries(ENGINES))
    timings.set(work, await time("hook", await buildHook(engine as Runtime)));
  const mean = (lane: keyof Timing): number =>
    [...timings.values()].reduce((product, each) => product * each[lane] ** (1 / timings.size), 1);
  const [plain, reference] = rowsOf("geometric mean", {
    metered: mean("metered"),
    unmetered: mean("unmetered"),
    wasmtime: mean("wasmtime"),
  });
  return [
    ...[...timings].flatMap(([work, timing]) => rowsOf(work, timing)),
    { ...plain, atMost: 1.3 },
    { ...reference, atMost: 1 },
  ];
}
