// How time and memory grow at ten times the modules, the payload and the events.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { type Host, openHost } from "tenterhook";
import { type Contender, elapsed, type Row, race } from "./harness.js";
import { componentOf, folderOf, POINT } from "./support/folder.js";

const KIB = 1024;

async function settledMiB(kind: "rss" | "heapUsed"): Promise<number> {
  for (let pass = 0; pass < 3; pass++) {
    globalThis.gc?.();
    await sleep(50);
  }
  return process.memoryUsage()[kind] / KIB / KIB;
}

function dispatching(host: Host, size: number): Contender {
  const payload = Buffer.alloc(size, "a");
  return (count) => {
    for (let n = 0; n < count; n++)
      if (host.dispatch({ point: POINT, payload }).hooks[0]?.verdict !== "proceed") assert.fail();
  };
}

interface Cost {
  readonly ms: number;
  readonly mib: number;
}

/** How long some work takes, and how much heap it keeps. Resident memory would hide that, by reusing freed pages. */
async function costOf(work: () => unknown): Promise<Cost> {
  const before = await settledMiB("heapUsed");
  const ms = await elapsed(work);
  return { ms, mib: (await settledMiB("heapUsed")) - before };
}

export default async function growth(): Promise<Row[]> {
  const bytes = await componentOf("trivial", "hook-module");
  const hosts: Host[] = [];
  const opening = async (count: number): Promise<Cost> => {
    const dir = await folderOf(Array(count).fill({ bytes }));
    // The first opening fills the cache and loads our own code.
    await (await openHost({ dir })).close();
    return costOf(async () => hosts.push(await openHost({ dir })));
  };
  const [, hundred, thousand] = [await opening(1), await opening(100), await opening(1000)];
  const [one, hundredHooks, thousandHooks] = hosts as [Host, Host, Host];
  const ns = await race({
    hundred: dispatching(hundredHooks, 256),
    thousand: dispatching(thousandHooks, 256),
    small: dispatching(one, 1000 * KIB),
    large: dispatching(one, 10_000 * KIB),
  });
  const events = async (count: number): Promise<Cost> => ({
    ms: await elapsed(() => dispatching(one, 256)(count)),
    mib: await settledMiB("rss"),
  });
  const [million, tenMillion] = [await events(1e6), await events(1e7)];
  await Promise.all(hosts.map((host) => host.close()));
  return [
    { work: "opening 1,000 hooks", ours: thousand.ms, beside: "100", theirs: hundred.ms, unit: "ms" },
    { work: "heap kept by 1,000 hooks", ours: thousand.mib, beside: "100", theirs: hundred.mib, unit: "MiB" },
    { work: "a chain of 1,000", ours: ns.thousand / 1e3, beside: "100", theirs: ns.hundred / 1e3, unit: "µs" },
    { work: "a payload of 10 MB", ours: ns.large / 1e3, beside: "1 MB", theirs: ns.small / 1e3, unit: "µs" },
    { work: "10 million events", ours: tenMillion.ms, beside: "1 million", theirs: million.ms, unit: "ms" },
    {
      work: "resident memory after 10 million events",
      ours: tenMillion.mib,
      beside: "1 million",
      theirs: million.mib,
      unit: "MiB",
    },
  ];
}
