import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { logPaths } from "#dist/ledger/file/paths.js";
import { stage } from "#dist/ledger/file/stage.js";
import { encodeReceipt } from "#dist/ledger/format/receipt.js";
import { withLock } from "#dist/ledger/index.js";
import { digestOf } from "#dist/trust/index.js";
import { scratch } from "../support/cli.js";
import { hostFolder } from "../support/folder.js";
import { behavesAsALog } from "./behaviour.js";
import { expectNothingLost, killWriters } from "./crashes.js";
import {
  decision,
  digest,
  eventually,
  namesOf,
  open,
  reading,
  register,
  startWriter,
  trapped,
  verified,
  write,
} from "./support.js";

const newLog = async () => ({ dir: (await hostFolder()).dir });
const damaged = (words) => ({ code: "log-damaged", message: expect.stringContaining(words) });

/** A closed log of two registrations and a quarantine, and the checkpoint from before the quarantine. */
async function quarantinedLog() {
  const log = await newLog();
  const paths = logPaths(log.dir);
  const ledger = await open(log);
  await ledger.append([register("a"), register("b")], 0);
  const earlier = readFileSync(paths.checkpoint);
  ledger.quarantine(trapped("a"), 0, Buffer.from("input"));
  await ledger.close();
  const lines = readFileSync(paths.live, "utf8").split(/(?<=\n)/);
  const prev = digestOf(Buffer.from(lines[2].trim()));
  const header = { schema_version: 1, seq: 3, prev, tick: 0, time: new Date().toISOString(), host: "a" };
  return { log, paths, earlier, lines, release: `${encodeReceipt(decision("ModuleRelease", "a"), header).line}\n` };
}

describe("like any log", () => behavesAsALog(newLog));

describe("a host does not start, and changes nothing, if", () => {
  test.each([
    ["a receipt is edited", "do not add up", ({ lines }) => lines.with(0, lines[0].replace("operator", "intruder"))],
    ["receipts are swapped", "has seq 1", ({ lines }) => [lines[1], lines[0], lines[2]]],
    ["the last receipt is deleted", "receipt 2 was signed for", ({ lines }) => lines.slice(0, 2)],
    ["the last receipt is cut short", "receipt 2 was signed for", ({ lines }) => lines.with(2, lines[2].slice(0, 50))],
    ["line endings have changed", "line endings", ({ lines }) => lines.map((line) => line.replace("\n", "\r\n"))],
    ["the receipts are gone", "receipt 0 was signed for", ({ paths }) => rmSync(paths.live)],
    ["the checkpoint is gone", "checkpoint is missing", ({ paths }) => rmSync(paths.checkpoint)],
    ["the checkpoint is empty", "not a signed note", ({ paths }) => writeFileSync(paths.checkpoint, "")],
    [
      "both are gone, but the snapshot remembers",
      "had 3 receipts",
      ({ paths }) => [paths.live, paths.checkpoint].forEach((file) => void rmSync(file)),
    ],
    [
      "both are rolled back, but the snapshot remembers",
      "had 3 receipts",
      ({ paths, earlier, lines }) => writeFileSync(paths.checkpoint, earlier) ?? lines.slice(0, 2),
    ],
    [
      "an older checkpoint leaves out a quarantine",
      "with a quarantine",
      ({ paths, earlier }) => writeFileSync(paths.checkpoint, earlier) ?? rmSync(paths.snapshot),
    ],
  ])("%s", async (_, words, damage) => {
    const { log, paths, ...more } = await quarantinedLog();
    const lines = damage({ paths, ...more });
    if (lines !== undefined) writeFileSync(paths.live, lines.join(""));
    const contents = () => [paths.live, paths.checkpoint].map((file) => existsSync(file) && readFileSync(file, "utf8"));
    const before = contents();
    await expect(open(log)).rejects.toMatchObject(damaged(words));
    expect(contents()).toEqual(before);
  });
});

describe("what no checkpoint covers", () => {
  test.each([
    ["A torn last line", ({ release }) => release.slice(0, 40)],
    ["1 unsigned line", ({ release }) => release],
    ["2 unsigned lines", () => "\n\n\0\0\0"],
  ])("is set aside and reported: %s", async (words, tailOf) => {
    const { log, paths, ...more } = await quarantinedLog();
    appendFileSync(paths.live, tailOf(more));
    const ledger = await write(log, [register("c")]);
    expect(ledger.standing.quarantined.has(digest("a"))).toBe(true);
    expect(namesOf(await verified(log))).toEqual(["a", "b", "a", "c"]);
    const [{ file, size }] = await reading(log, (reader) => reader.setAside());
    expect([size, readFileSync(file, "utf8")]).toEqual([3, tailOf(more)]);
    expect(ledger.warnings).toEqual([expect.stringMatching(`^${words}.*${file}`)]);
  });

  test("is not believed by a running host, even under an altered checkpoint", async () => {
    const { log, paths, release } = await quarantinedLog();
    const [ledger, heard, checkpoint] = [await open(log), [], readFileSync(paths.checkpoint, "utf8")];
    ledger.subscribe(({ name }) => heard.push(name));
    appendFileSync(paths.live, release);
    writeFileSync(paths.checkpoint, checkpoint.replace("\n3\n", "\n4\n"));
    await eventually(() => ledger.warnings).toEqual([expect.stringContaining("does not match its signature")]);
    await expect(ledger.append([register("c")], 0)).rejects.toMatchObject({ code: "log-damaged" });

    writeFileSync(paths.checkpoint, checkpoint);
    await ledger.append([register("c")], 0);
    expect([heard, ledger.standing.quarantined.size]).toEqual([["c"], 1]);
  });

  test("is kept if the snapshot vouches for it", async () => {
    const { log, paths, earlier } = await quarantinedLog();
    writeFileSync(paths.checkpoint, earlier);
    const ledger = await open(log);
    expect(ledger.warnings).toEqual([expect.stringContaining("renewed from the snapshot")]);
    expect([ledger.standing.quarantined.size, (await verified(log)).length]).toEqual([1, 3]);
  });
});

test("a running host does not sign over a log that was rolled back or cut", async () => {
  const { log, paths, earlier, lines } = await quarantinedLog();
  const ledger = await open(log);
  writeFileSync(paths.live, lines.slice(0, 2).join(""));
  await expect(ledger.append([register("c")], 0)).rejects.toMatchObject(damaged("receipt 2 was signed for"));
  writeFileSync(paths.checkpoint, earlier);
  await expect(ledger.append([register("c")], 0)).rejects.toMatchObject(damaged("went back from 3 receipts to 2"));
  expect(ledger.standing.quarantined.size).toBe(1);
});

describe("a writer that stopped", () => {
  /** Takes the last append out of the log again, and gives it as staged. */
  async function staged() {
    const { log, paths, earlier, lines } = await quarantinedLog();
    const kept = lines.slice(0, 2).join("");
    const change = { base: earlier, after: { size: 2, endOffset: kept.length }, lines: [Buffer.from(lines[2].trim())] };
    const { folder } = await stage(paths, { ...change, checkpoint: readFileSync(paths.checkpoint) });
    rmSync(paths.snapshot);
    writeFileSync(paths.checkpoint, earlier);
    writeFileSync(paths.live, kept);
    return { log, paths, folder, line: lines[2] };
  }

  test.each([0, 100, 10_000])("after claiming and writing up to %i bytes has its append completed", async (bytes) => {
    const { log, paths, folder, line } = await staged();
    renameSync(folder, paths.pending);
    appendFileSync(paths.live, line.slice(0, bytes));
    expect(await reading(log, (reader) => reader.unfinished)).toBe(true);
    expect(await verified(log)).toHaveLength(2);
    expect((await write(log, [register("c")])).warnings).toEqual([]);
    expect(namesOf(await verified(log))).toEqual(["a", "b", "a", "c"]);
  });

  test("before claiming cannot fork the chain when it wakes", async () => {
    const { log, paths, folder } = await staged();
    await write(log, [register("c")]);
    renameSync(folder, paths.pending);
    await write(log, [register("d")]);
    expect(namesOf(await verified(log))).toEqual(["a", "b", "c", "d"]);
  });

  test("long ago, or left rubbish, is cleared up after", async () => {
    const { log, paths, folder } = await staged();
    utimesSync(folder, 0, 0);
    mkdirSync(paths.pending);
    writeFileSync(join(paths.pending, "x.plan"), "null");
    await write(log, [register("c")]);
    expect([readdirSync(paths.staging), existsSync(paths.pending)]).toEqual([[], false]);
  });

  test("by kill -9 loses nothing that was acknowledged", async () => {
    expect((await killWriters(await newLog(), 6)).length).toBeGreaterThanOrEqual(6);
  });
});

test("a file that cannot grow gives a clear error, and loses nothing", async () => {
  const location = await newLog();
  const limited = ["sh", "-c", 'ulimit -f 8 && exec "$@"', "sh"];
  const writer = startWriter({ location, prefix: "x", count: 100, quarantines: false }, limited);
  expect(await writer.ended).toBe(1);
  expect(writer.said.pop()).toMatch(/^operational: .*EFBIG.*Free some space/);
  await expectNothingLost(location, writer.said);
});

test("evidence is private to the operator", async () => {
  const { paths } = await quarantinedLog();
  expect(statSync(join(paths.blobs.evidence, digest("input").slice("blake3:".length))).mode & 0o077).toBe(0);
});

test("a lock admits one at a time, and is released when the work throws", async () => {
  const [path, steps] = [join(scratch(), "lock"), []];
  const work = async () => {
    steps.push("in");
    await new Promise((resolve) => setTimeout(resolve, 5));
    steps.push("out");
    throw new Error("failed");
  };
  await Promise.allSettled([withLock(path, work), withLock(path, work)]);
  expect([steps, existsSync(path)]).toEqual([["in", "out", "in", "out"], false]);
});
