// What a busy observer costs the dispatch path. Events come in bursts, the next one as soon as the observer's queue
// has room for it, so that the observer is always at work on the other core and no event is dropped.
import assert from "node:assert/strict";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { type Host, openHost } from "tenterhook";
import { median, percentile, type Row } from "./harness.js";
import { componentOf, folderOf, POINT } from "./support/folder.js";

const BURST = 500;
const BURSTS = 40;
const ROUNDS = 9;
const payload = Buffer.alloc(256, "a");

/** Nanoseconds for each dispatch, the reading of the clock included. */
async function latencies(host: Host, pause: () => Promise<unknown>): Promise<Float64Array> {
  const samples = new Float64Array(BURST * BURSTS);
  for (let n = 0; n < samples.length; n++) {
    if (n % BURST === 0) await pause();
    const start = performance.now();
    host.dispatch({ point: POINT, payload });
    samples[n] = (performance.now() - start) * 1e6;
  }
  await host.settle();
  return samples;
}

export default async function observer(): Promise<Row[]> {
  const hook = { bytes: await componentOf("trivial", "hook-module") };
  const busy = { bytes: await componentOf("busy-observer", "observer-module"), role: "observer" } as const;
  const alone = await openHost({ dir: await folderOf([hook]) });
  const observed = await openHost({ dir: await folderOf([hook, busy]) });
  const untilRoom = async (): Promise<void> => {
    await nextTurn();
    while ((observed.stats().modules[1]?.queued ?? 0) > BURST) await sleep(1);
  };
  const rounds: [observed: Float64Array, alone: Float64Array][] = [];
  for (let round = 0; round < ROUNDS; round++) {
    // The host without an observer pauses too, so that both begin each burst after a sleep.
    rounds.push([await latencies(observed, untilRoom), await latencies(alone, () => sleep(5))]);
  }
  const { calls, dropped } = observed.stats().modules[1] ?? {};
  assert.deepEqual({ calls, dropped }, { calls: BURST * BURSTS * ROUNDS, dropped: 0 });
  await Promise.all([alone.close(), observed.close()]);
  const at = (fraction: number, side: 0 | 1): number =>
    median(rounds.map((round) => percentile(round[side], fraction)));
  const common = { beside: "without it", unit: "ns" } as const;
  return [
    { ...common, work: "dispatch with a busy observer, median", ours: at(0.5, 0), theirs: at(0.5, 1) },
    { ...common, work: "dispatch with a busy observer, p99", ours: at(0.99, 0), theirs: at(0.99, 1), atMost: 2 },
  ];
}
