// `tenterhook serve` with one worker, beside an empty Fastify route in one process. The load comes from wrk over
// loopback: a client in Node would be the slower side, and make the two look alike. The servers take turns.
import { type ChildProcess, execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { promisify } from "node:util";
import { median, type Row } from "./harness.js";
import { componentOf, folderOf, ROOT } from "./support/folder.js";

const ROUNDS = 5;
const CONNECTIONS = 32;
const BATCH = 100;
const PAYLOAD = { tool: "bash", command: "git log --oneline | head -5", note: "x".repeat(191) };

const execute = promisify(execFile);

interface Sample {
  readonly rate: number;
  readonly p99: number;
}

async function start(args: readonly string[], started: ChildProcess[]): Promise<string> {
  const child = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "inherit"] });
  started.push(child);
  for await (const line of createInterface(child.stdout)) return JSON.parse(line).url;
  throw new Error(`${args[0]} did not start.`);
}

/** One run of wrk. Any answer but a success fails the bench. */
async function load(dir: string, url: string, body: object | undefined): Promise<Sample> {
  const token = readFileSync(join(dir, "keys/dispatch.token"), "utf8").trim();
  const post = `wrk.method = "POST"
    wrk.body = [=[${JSON.stringify(body)}]=]
    wrk.headers["Content-Type"] = "application/json"
    wrk.headers["Authorization"] = "Bearer ${token}"`;
  const report = `function done(s, latency)
    local failed = s.errors.connect + s.errors.read + s.errors.write + s.errors.status + s.errors.timeout
    print(string.format('{"rate":%f,"p99":%f,"failed":%d}', s.requests / s.duration * 1e6, latency:percentile(99) / 1e3, failed))
  end`;
  const script = join(dir, "request.lua");
  writeFileSync(script, `${body === undefined ? "" : post}\n${report}\n`);
  const { stdout } = await execute("wrk", [
    "-t1",
    `-c${CONNECTIONS}`,
    "-d2s",
    "--timeout=60s",
    "-s",
    script,
    url,
  ]).catch((cause) => {
    throw new Error("wrk did not run. Install it, as with `apt-get install wrk`.", { cause });
  });
  const sample: Sample & { failed: number } = JSON.parse(stdout.slice(stdout.indexOf("{")));
  if (sample.failed > 0) throw new Error(`${sample.failed} requests to ${url} failed.`);
  return sample;
}

async function measure(dir: string, ours: string, theirs: string): Promise<Row[]> {
  const event = { point: "request.pre_dispatch", payload: PAYLOAD };
  const lane = (url: string, body?: object) => ({ url, body, samples: [] as Sample[] });
  const lanes = {
    empty: lane(`${theirs}/v1/dispatch`, event),
    trivial: lane(`${ours}/v1/dispatch`, event),
    guard: lane(`${ours}/v1/dispatch`, { ...event, point: "tool.pre_execute" }),
    bare: lane(`${theirs}/`),
    batch: lane(`${ours}/v1/dispatch/batch`, { events: Array(BATCH).fill(event) }),
  };
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { url, body, samples } of Object.values(lanes)) {
      const sample = await load(dir, url, body);
      // The first round is the warm-up.
      if (round > 0) samples.push(sample);
    }
  }
  const of = (name: keyof typeof lanes, key: keyof Sample = "rate"): number =>
    median(lanes[name].samples.map((sample) => sample[key]));
  const work = "dispatch over HTTP, one trivial hook, 256 bytes";
  const empty = { beside: "an empty Fastify route, same request", unit: "req/s", theirs: of("empty") } as const;
  return [
    { ...empty, work, ours: of("trivial"), atLeast: 0.7 },
    { ...empty, work: "the same, p99", unit: "ms", ours: of("trivial", "p99"), theirs: of("empty", "p99") },
    { ...empty, work, ours: of("trivial"), beside: "an empty GET, with no body or token", theirs: of("bare") },
    { ...empty, work: "dispatch over HTTP, the shell guard", ours: of("guard") },
    { ...empty, work: `events in batches of ${BATCH}, one trivial hook`, ours: of("batch") * BATCH },
  ];
}

export default async function serve(): Promise<Row[]> {
  const dir = await folderOf([
    { bytes: await componentOf("trivial", "hook-module"), point: "request.pre_dispatch" },
    { bytes: readFileSync(join(ROOT, "plugins/shell-guard.wasm")), point: "tool.pre_execute" },
  ]);
  const started: ChildProcess[] = [];
  try {
    const flags = ["--dir", dir, "--port=0", "--workers=1", "--max-wait=60000", "--json"];
    const ours = await start([join(ROOT, "dist/cli/main.js"), "serve", ...flags], started);
    return await measure(dir, ours, await start([join(ROOT, "bench/dist/serve-empty.js")], started));
  } finally {
    await Promise.all(started.map((child) => child.kill() && once(child, "exit")));
  }
}
