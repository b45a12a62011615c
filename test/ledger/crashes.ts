import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { expect } from "vitest";
import { namesOf, startWriter, verified, write } from "./support.js";

/** The log, once it is opened again, has all that was acknowledged, and nothing twice. */
export async function expectNothingLost(location, acknowledged) {
  await write(location);
  const names = namesOf(await verified(location));
  const logged = new Set(names);
  expect(acknowledged.filter((name) => !logged.has(name))).toEqual([]);
  expect(names).toHaveLength(logged.size);
}

/** Kills writers at random moments after their first acknowledgement, two of them running at a time. */
export async function killWriters(location, kills) {
  const delays = [...fc.sample(fc.noBias(fc.nat(60)), { seed: 9, numRuns: kills }).entries()];
  const acknowledged = [];
  const killInTurn = async () => {
    for (let next = delays.pop(); next !== undefined; next = delays.pop()) {
      const writer = startWriter({ location, prefix: `writer${next[0]}`, count: 100_000 });
      await writer.nextLine();
      await sleep(next[1]);
      expect(await writer.kill()).toBeNull();
      acknowledged.push(...writer.said);
    }
  };
  await Promise.all([killInTurn(), killInTurn()]);
  await expectNothingLost(location, acknowledged);
  return acknowledged;
}
