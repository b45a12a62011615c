import { execFileSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { fillLog } from "#dist/ledger/fill.js";
import { SEGMENT_RECEIPTS, withLock } from "#dist/ledger/index.js";
import { expectNothingLost, killWriters } from "../../ledger/crashes.js";
import {
  digest,
  eventually,
  namesOf,
  open,
  reading,
  register,
  startWriter,
  trapped,
  verified,
} from "../../ledger/support.js";
import { scratch } from "../../support/cli.js";
import { hostFolder } from "../../support/folder.js";

async function nearlyFullSegment(room) {
  const location = { dir: (await hostFolder()).dir };
  await fillLog(location, SEGMENT_RECEIPTS - room, (seq) => register(`filler${seq}`));
  return location;
}

test("200 kill -9 at random moments lose and double nothing", async () => {
  const location = await nearlyFullSegment(100);
  expect((await killWriters(location, 200)).length).toBeGreaterThanOrEqual(200);
  expect(await reading(location, (reader) => reader.setAside())).toEqual([]);
});

test("a writer that is stopped at any moment holds up nobody, and forks nothing when it goes on", async () => {
  const location = await nearlyFullSegment(100);
  const [ledger, writer] = [await open(location), startWriter({ location, prefix: "slow", count: 1e6 })];
  await writer.nextLine();
  const own = [];
  for (let round = 0, midCommit = 0; round < 100 || midCommit < 10; round++) {
    expect(round).toBeLessThan(1000);
    await sleep(round % 20);
    writer.child.kill("SIGSTOP");
    if (existsSync(join(location.dir, ".tenterhook/pending"))) midCommit++;
    for (const name of [`x${round}`, `y${round}`]) own.push(...namesOf(await ledger.append([register(name)], 0)));
    writer.child.kill("SIGCONT");
  }
  await writer.nextLine();
  expect(await writer.kill()).toBeNull();
  await expectNothingLost(location, [...own, ...writer.said]);
});

test("on a full disk a quarantine holds, an append fails clearly, and all goes on once there is room", async () => {
  const { dir, path } = await hostFolder();
  try {
    execFileSync("mount", ["-t", "tmpfs", "-o", "size=256k", "tmpfs", path(".tenterhook")]);
  } catch (cause) {
    throw new Error("This test mounts a small tmpfs. Run it as root.", { cause });
  }
  onTestFinished(() => void execFileSync("umount", [path(".tenterhook")]));
  const [ledger, acknowledged, ballast] = [await open({ dir }), [], path(".tenterhook/ballast")];
  expect(() => writeFileSync(ballast, Buffer.alloc(300_000))).toThrow(/ENOSPC/);

  ledger.quarantine(trapped("a"), 0, Buffer.from("input"));
  expect(ledger.warnings).toEqual([expect.stringMatching(/held in memory.*ENOSPC/)]);
  const full = { code: "operational", message: expect.stringContaining("ENOSPC") };
  await expect(ledger.append([register("b")], 0)).rejects.toMatchObject(full);
  await expect(ledger.store("module", digest("m"), Buffer.from("m"))).rejects.toMatchObject(full);
  expect([await ledger.flush(), ledger.standing.quarantined.size]).toEqual([1, 1]);

  writeFileSync(ballast, Buffer.alloc(150_000));
  await eventually(() => ledger.standing.size).toBe(1);
  expect(`${await reading({ dir }, (reader) => reader.blob("evidence", digest("input")))}`).toBe("input");
  const fill = async () => {
    for (let n = 0; n < 1000; n++)
      acknowledged.push(...namesOf(await ledger.append([register(`${n}`.padEnd(900))], 0)));
  };
  await expect(fill()).rejects.toMatchObject(full);
  expect(namesOf(await verified({ dir }))).toEqual(["a", ...acknowledged]);

  rmSync(ballast);
  await ledger.append([register("c")], 0);
  await expectNothingLost({ dir }, ["a", ...acknowledged, "c"]);
  expect(readdirSync(path(".tenterhook/staging"))).toEqual([]);
});

test("a lock is taken from a holder that died, but not from one that is slow", async () => {
  const [dead, slow, steps] = [join(scratch(), "lock"), join(scratch(), "lock"), []];
  mkdirSync(dead);
  writeFileSync(join(dead, "holder"), "");
  await Promise.all([
    withLock(slow, () => sleep(7000).then(() => steps.push("slow"))),
    withLock(slow, async () => steps.push("next")),
    withLock(dead, async () => {}),
  ]);
  expect([steps, existsSync(dead)]).toEqual([["slow", "next"], false]);
});
