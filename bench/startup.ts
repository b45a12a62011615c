// Opening a host with a 12 MB guest, reloading one, and starting the command line. Every opening is in a new process.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { monitorEventLoopDelay } from "node:perf_hooks";
import { setTimeout } from "node:timers/promises";
import { openHost } from "tenterhook";
import { addModule, signFolder } from "#dist/cli/authoring/folder/index.js";
import { buildTemplate } from "./guests.js";
import { elapsed, median, type Row } from "./harness.js";
import { folderOf, POINT, ROOT } from "./support/folder.js";

const ROUNDS = 7;

/** Each script gets its path as `process.argv[1]`. Its time includes its imports. */
const OPEN_HOST = `
  const { openHost } = await import("tenterhook");
  await (await openHost({ dir: process.argv[1] })).close();`;
const TRANSPILE = `
  const { transpile } = await import("@bytecodealliance/jco-transpile");
  const { files } = await transpile(process.argv[1], { instantiation: "sync" });
  await Promise.all(Object.keys(files).filter((name) => name.endsWith(".wasm")).map((name) => WebAssembly.compile(files[name])));`;

function node(...args: string[]): string {
  return execFileSync(process.execPath, args, { cwd: ROOT, encoding: "utf8" });
}

function timeOf(script: string, path: string): number {
  const timed = `const start = performance.now(); ${script}\nconsole.log(String(performance.now() - start));`;
  return Number(node("--input-type=module", "--eval", timed, path));
}

/** How long a reload that brings in the guest takes, and the longest that it holds the event loop. */
async function reloading(file: string): Promise<{ total: number; longest: number }> {
  const dir = await folderOf([]);
  const host = await openHost({ dir });
  await addModule({ dir, file, name: "guest", keys: { points: [POINT] } });
  await signFolder({ dir });
  const delays = monitorEventLoopDelay({ resolution: 1 });
  delays.enable();
  const total = await elapsed(() => host.reload());
  // The last pause is measured by the timer after it.
  await setTimeout(5);
  delays.disable();
  await host.close();
  return { total, longest: delays.max / 1e6 };
}

export default async function startup(): Promise<Row[]> {
  const file = await buildTemplate("starlingmonkey");
  const bytes = readFileSync(file);
  const dir = await folderOf([{ bytes }]);
  const samples: Record<"jco" | "cold" | "warm" | "help" | "empty", number[]> = {
    jco: [],
    cold: [],
    warm: [],
    help: [],
    empty: [],
  };
  for (let round = 0; round < ROUNDS; round++) {
    rmSync(join(dir, ".tenterhook/cache"), { recursive: true, force: true });
    samples.jco.push(timeOf(TRANSPILE, file));
    samples.cold.push(timeOf(OPEN_HOST, dir));
    samples.warm.push(timeOf(OPEN_HOST, dir));
  }
  const reloads = [];
  for (let round = 0; round < ROUNDS; round++) reloads.push(await reloading(file));
  for (let round = 0; round < ROUNDS * 4; round++) {
    samples.help.push(await elapsed(() => node("dist/cli/main.js", "--help")));
    samples.empty.push(await elapsed(() => node("--eval", "")));
  }
  const row = (work: string, ours: number[], beside: string, theirs: number[], atMost?: number): Row => ({
    work,
    beside,
    unit: "ms",
    ours: median(ours),
    theirs: median(theirs),
    atMost,
  });
  const opening = `opening a host with a ${Math.round(bytes.length / 1e6)} MB guest`;
  return [
    row(`${opening}, cold`, samples.cold, "jco's `transpile`, then compiling", samples.jco, 1.3),
    row(`${opening}, warm`, samples.warm, "the same, cold", samples.cold, 1 / 5),
    row(
      "the event loop's longest pause in a cold reload",
      reloads.map(({ longest }) => longest),
      "the whole reload",
      reloads.map(({ total }) => total),
    ),
    row("`tenterhook --help`", samples.help, "an empty Node process", samples.empty, 2),
  ];
}
