// Whether heap and RSS stay flat under long use. The process fails if they do not.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Worker } from "node:worker_threads";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { type Host, openHost } from "tenterhook";
import { signFolder } from "#dist/cli/authoring/folder/index.js";
import type { Row } from "./harness.js";
import { componentOf, folderOf, type Listing, POINT, ROOT } from "./support/folder.js";

const MIB = 1024 * 1024;
/** What a phase may add, in MiB. The peak is sampled with no collection forced, and never yielding in a phase of calls. */
const ALLOWED = { heap: 4, RSS: 48, "peak RSS": 384 };
const [FINE, TRAP] = [Buffer.from("a".repeat(256)), Buffer.from("!")];
const KEYS = 'grants = ["state.read"]\n';

interface Phase {
  readonly name: string;
  readonly listing: Listing;
  readonly count: number;
  step(host: Host, dir: string): void | Promise<void>;
}

function call(host: Host): void {
  assert.equal(host.dispatch({ point: POINT, payload: FINE }).hooks[0]?.verdict, "modify");
}

function trapAndReplace(host: Host): void {
  assert.equal(host.dispatch({ point: POINT, payload: TRAP }).hooks[0]?.cause, "unreachable");
  call(host);
}

/** A new serial and a new `config`, so that the module is replaced. */
async function reload(host: Host, dir: string): Promise<void> {
  const path = join(dir, "manifest.toml");
  const serial = host.manifest.serial + 1;
  const edited = readFileSync(path, "utf8").replace(/(serial = "?)\d+/g, `$1${serial}`);
  writeFileSync(path, edited);
  await signFolder({ dir });
  await host.reload();
  assert.equal(host.manifest.serial, serial);
  call(host);
}

async function settled(host: Host): Promise<{ heap: number; RSS: number }> {
  assert(globalThis.gc, "Run it with --expose-gc, as `npm run bench -- soak` does.");
  await host.settle();
  for (let pass = 0; pass < 4; pass++) {
    globalThis.gc();
    await sleep(100);
  }
  const { heapUsed, rss } = process.memoryUsage();
  return { heap: heapUsed / MIB, RSS: rss / MIB };
}

/** A host folder whose cache is filled. */
async function preparedFolder(listing: Listing): Promise<string> {
  const dir = await folderOf([listing]);
  await (await openHost({ dir })).close();
  return dir;
}

async function measure({ name, count, step }: Phase, dir: string): Promise<Row[]> {
  process.stderr.write(`Soaking: ${name}\n`);
  const host = await openHost({ dir, onLog: () => undefined });
  const repeat = async (times: number): Promise<number> => {
    let peak = 0;
    for (let done = 0; done < times; done++) {
      const pending = step(host, dir);
      if (pending !== undefined) await pending;
      if (done % Math.ceil(count / 500) === 0) peak = Math.max(peak, process.memoryUsage.rss() / MIB);
    }
    return peak;
  };
  await repeat(count / 5);
  const before = await settled(host);
  const peak = await repeat(count);
  const after = { ...(await settled(host)), "peak RSS": peak };
  await host.close();
  return (["heap", "RSS", "peak RSS"] as const).map((what) => {
    const theirs = what === "heap" ? before.heap : before.RSS;
    const work = `${what}, ${count.toLocaleString("en-US")} ${name}`;
    return {
      work,
      beside: "after a warm-up",
      unit: "MiB",
      ours: after[what],
      theirs,
      atMost: 1 + ALLOWED[what] / theirs,
    };
  });
}

export default async function soak(): Promise<Row[]> {
  const bytes = await componentOf("soak", "hook-module");
  const composed = await parse(readFileSync(join(ROOT, "fixtures/guests/composed.wat"), "utf8"));
  const phases: Phase[] = [
    { name: "calls", listing: { bytes, keys: KEYS }, count: 1_000_000, step: call },
    { name: "calls of a composed hook", listing: { bytes: composed }, count: 100_000, step: call },
    { name: "traps and replacements", listing: { bytes, keys: KEYS }, count: 10_000, step: trapAndReplace },
    { name: "fresh instances", listing: { bytes, keys: `${KEYS}instance = "fresh"` }, count: 15_000, step: call },
    { name: "reloads", listing: { bytes, keys: `${KEYS}config = { serial = "2" }` }, count: 1000, step: reload },
  ];
  const workers: Worker[] = [];
  process.on("worker", (worker) => workers.push(worker));
  const dirs: string[] = [];
  for (const { listing } of phases) dirs.push(await preparedFolder(listing));
  // The transpiler's worker ends a while after its last job, and the memory that it frees would hide a leak.
  while (workers.some((worker) => worker.threadId !== -1)) await sleep(250);
  const rows: Row[] = [];
  for (const [index, phase] of phases.entries()) rows.push(...(await measure(phase, dirs[index] as string)));
  if (rows.some(({ ours, theirs, atMost = 1 }) => ours / theirs > atMost)) process.exitCode = 1;
  return rows;
}
