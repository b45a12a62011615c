// The table of docs/authoring.md: what the hook template costs in each language. It needs .ci/tools/languages.sh.
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readProject } from "#dist/cli/authoring/project/project.js";
import { createGuest, type Guest, loadComponent } from "#dist/sandbox/index.js";
import { defaultLimits, formatSize, parseSize } from "#dist/shared/limits.js";
import { digestOf } from "#dist/trust/index.js";
import { buildTemplate, RUNTIMES } from "./guests.js";
import { elapsed, median, type Row, race } from "./harness.js";

const SCRIPT = fileURLToPath(import.meta.url);

/** Loads and starts a built template, under the limits that `build` prints for it. */
async function start(file: string, cacheDir: string): Promise<Guest> {
  const bytes = readFileSync(file);
  const cache = { dir: cacheDir, digest: digestOf(bytes), secret: new Uint8Array(32) };
  const component = await loadComponent(bytes, { name: file, cache });
  const project = await readProject(file.replace(/\.wasm$/, ""));
  const defaults = defaultLimits("hook");
  const memory = parseSize(project.memory ?? "") ?? defaults.memory;
  const limits = { ...defaults, fuel: project.fuel ?? defaults.fuel, memory };
  const guest = await createGuest(
    component,
    { limits, grants: [], config: {}, maxCalls: project.max_calls, dir: "." },
    { state: { get: () => undefined, size: 0 }, callApp: () => ({ ok: false, error: "" }) },
  );
  caller(guest, 0)();
  return guest;
}

/** A function that calls the hook with a JSON payload of this size, and gives the fuel. */
function caller(guest: Guest, size: number): () => number {
  const payload = Buffer.from(`{"query":"${"select a from b; ".repeat(size).slice(0, size - 12)}"}`);
  const context = { principal: undefined, metadata: undefined, depth: 0 };
  const event = { ...context, point: "tool.pre_execute", target: "agent::coder", tick: 1, payload };
  return () => {
    const { trap, fuel, hostFuel } = guest.runHook(event);
    if (trap !== undefined) throw new Error(trap.message);
    return fuel + hostFuel;
  };
}

function figure(value: number): string {
  return Number(value.toPrecision(2)).toLocaleString("en-US");
}

async function measure(file: string, cacheDir: string): Promise<string[]> {
  const load = (): string => `${figure(Number(execFileSync(process.execPath, [SCRIPT, file, cacheDir])))} ms`;
  const loads = [load(), load()];
  const guest = await start(file, cacheDir);
  const [small, large] = [caller(guest, 256), caller(guest, 16 * 1024)];
  const fuels = [small, large].map((call) => figure(median(Array.from({ length: 21 }, call))));
  const { time } = await race({
    time: (count) => {
      for (let done = 0; done < count; done++) small();
    },
  });
  return [formatSize(statSync(file).size), ...loads, ...fuels, `${figure(time / 1000)} µs`];
}

export default async function languages(): Promise<Row[]> {
  console.log("| runtime | size | cold load | warm load | fuel, 256 B | fuel, 16 KiB | time, 256 B |");
  console.log("|---|--:|--:|--:|--:|--:|--:|");
  const cacheDir = mkdtempSync(join(tmpdir(), "tenterhook-bench-"));
  try {
    for (const runtime of RUNTIMES) {
      console.log(`| ${[runtime, ...(await measure(await buildTemplate(runtime), cacheDir))].join(" | ")} |`);
    }
  } finally {
    rmSync(cacheDir, { recursive: true, force: true });
  }
  return [];
}

// A load is timed in a process of its own, which has compiled nothing yet.
const [script, file = "", cacheDir = ""] = process.argv.slice(1);
if (script === SCRIPT) console.log(await elapsed(() => start(file, cacheDir)));
