import { cpSync } from "node:fs";
import { afterAll, expect, test } from "vitest";
import { eventually, startChild, verified } from "../../ledger/support.js";
import { scratch, tenterhook } from "../../support/cli.js";
import { hostFolder } from "../../support/folder.js";
import { manifestOf, passer, touchy } from "../../support/host.js";
import { startPostgres } from "../../support/postgres.js";

const server = await startPostgres();
afterAll(() => server.destroy());

function startHost(options) {
  const child = startChild(new URL("fleet-host.mjs", import.meta.url), options);
  const all = (key) => child.said.map((line) => JSON.parse(line)[key]).filter((value) => value !== undefined);
  return { ...child, options, all, latest: (key) => all(key).at(-1), trip: () => child.child.stdin.write("\n") };
}

/** Waits until each host has printed several more values of this key. */
async function goOn(hosts, key) {
  const before = hosts.map((host) => new Set(host.all(key)).size);
  await eventually(() => hosts.every((host, at) => new Set(host.all(key)).size > before[at] + 10), 120_000).toBe(true);
}

test("three hosts under load lose and double no receipt when one is killed and the database crashes", async () => {
  const ids = ["a", "b", "c"];
  const cast = ids.flatMap((id) => [
    [`hook.${id}`, [touchy(id), { match: `app::${id}`, quarantine_after: 1 }]],
    [`hook.switch-${id}`, [passer(id), {}]],
  ]);
  const { dir } = await hostFolder(await manifestOf(Object.fromEntries(cast)));
  const database = await server.database();
  const [a, b, killed] = ids.map((hostId) => {
    const own = scratch();
    cpSync(dir, own, { recursive: true });
    return startHost({ dir: own, database, hostId });
  });
  const seenOut = (hosts) => eventually(() => hosts.map((host) => host.latest("out")));
  await goOn([a, b, killed], "acknowledged");
  a.trip();
  await seenOut([a, b, killed]).toEqual(["a", "a", "a"]);

  await server.stop();
  b.trip();
  killed.trip();
  await seenOut([a, b, killed]).toEqual(["a", "ab", "ac"]);
  await goOn([a, b, killed], "proceeded");
  await killed.kill();
  await server.start();
  await seenOut([a, b]).toEqual(["ab", "ab"]);

  const c = startHost(killed.options);
  await goOn([a, b, c], "acknowledged");
  await seenOut([a, b, c]).toEqual(["abc", "abc", "abc"]);
  await server.restart();
  const shared = ["--dir", dir, "--database", database];
  expect(await tenterhook(["release", "b", "--reason", "mended", ...shared])).toMatchObject({ status: 0 });
  await seenOut([a, b, c]).toEqual(["ac", "ac", "ac"]);
  await goOn([a, b, c], "acknowledged");
  for (const { child } of [a, b, c]) child.stdin.end();
  expect(await Promise.all([a, b, c].map(({ ended }) => ended))).toEqual([0, 0, 0]);

  const receipts = await verified({ dir, database });
  const quarantines = receipts.filter(({ type }) => type === "HookQuarantine");
  expect(quarantines.map(({ host, name }) => host + name)).toEqual(["aa", "bb", "cc"]);
  const reasons = receipts.flatMap(({ reason }) => reason ?? []);
  expect(reasons).toHaveLength(new Set(reasons).size);
  expect(reasons).toEqual(expect.arrayContaining([a, b, c, killed].flatMap((host) => host.all("acknowledged"))));
  expect(await tenterhook(["audit", "verify", ...shared])).toMatchObject({ status: 0 });
});
