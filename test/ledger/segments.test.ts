import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { logPaths } from "#dist/ledger/file/paths.js";
import { fillLog } from "#dist/ledger/fill.js";
import {
  archiveSegments,
  checkpointOf,
  GENESIS,
  openTlogProof,
  proveConsistency,
  proveInclusion,
  SEGMENT_RECEIPTS,
} from "#dist/ledger/index.js";
import { formatLogKey } from "#dist/trust/index.js";
import { rawEd25519 } from "#dist/trust/keys/public-key.js";
import { scratch } from "../support/cli.js";
import { hostFolder, newKey } from "../support/folder.js";
import { digest, eventually, open, reading, register, trapped, verified, write } from "./support.js";

const FIRST = "000000000000.jsonl";
const SIZE = 2 * SEGMENT_RECEIPTS - 1;
let original;
let earlier;

beforeAll(async () => {
  original = { dir: (await hostFolder()).dir };
  const body = register("b");
  await fillLog(original, 10, (seq) => (seq === 5 ? { ...trapped("a"), evidence_digest: GENESIS } : register("a", 9)));
  earlier = await reading(original, checkpointOf);
  await fillLog(original, SIZE - 10, () => body);
});

/** A log with one closed segment, and a live one that has room for one more receipt. */
function longLog() {
  const dir = scratch();
  cpSync(original.dir, dir, { recursive: true });
  return { log: { dir }, paths: logPaths(dir), to: join(scratch(), "archive") };
}

const standingOf = ({ standing }) => [standing.size, standing.serial, [...standing.quarantined.keys()]];
const edit = (file, change) => writeFileSync(file, change(readFileSync(file, "utf8")));
const proves = (log, seq) =>
  reading(log, async (reader, trust) => {
    const { proof, line } = await proveInclusion(reader, trust, seq);
    return openTlogProof(proof, line, trust).index;
  });

test.each([
  ["one append", [["x", "y"]]],
  ["two appends", [["x"], ["y"]]],
])("a full segment is closed by %s, and other hosts follow", async (_, appends) => {
  const { log, paths } = longLog();
  const [follower, heard] = [await open(log, { host: "b" }), []];
  follower.subscribe(({ name }) => heard.push(name));
  for (const names of appends)
    await write(
      log,
      names.map((name) => register(name)),
    );
  await eventually(() => heard).toEqual(["x", "y"]);
  await follower.append([register("z")], 0);
  expect(readdirSync(paths.segments)).toEqual([FIRST, "000000016384.jsonl"]);
  expect(readFileSync(paths.live, "utf8").match(/"name":"\w"/g)).toEqual(['"name":"y"', '"name":"z"']);
  expect(await proves(log, SIZE)).toBe(SIZE);
});

test("a long log is not read before its snapshot, unless that is absent or forged", async () => {
  const { log, paths } = longLog();
  const snapshot = readFileSync(paths.snapshot, "utf8");
  edit(paths.snapshot, (text) => text.replace(/"quarantined":\[.*?\]/, '"quarantined":[]'));
  expect(standingOf(await write(log))).toEqual([SIZE, 9, [digest("a")]]);
  expect(readFileSync(paths.snapshot, "utf8")).toBe(snapshot);

  edit(join(paths.segments, FIRST), (text) => text.replace("unreachable", "out-of-fuel"));
  expect(standingOf(await write(log))).toEqual([SIZE, 9, [digest("a")]]);
  rmSync(paths.snapshot);
  await expect(open(log)).rejects.toMatchObject({ code: "log-damaged" });
});

test("a host does not start on a long log without its last receipt or a segment", async () => {
  const [cut, gapped] = [longLog(), longLog()];
  edit(cut.paths.live, (text) => text.slice(0, text.lastIndexOf("{")));
  rmSync(join(gapped.paths.segments, FIRST));
  for (const { log } of [cut, gapped]) await expect(open(log)).rejects.toMatchObject({ code: "log-damaged" });
});

test("after archiving, the rest verifies, proves and keeps the standing, under a new key too", async () => {
  const { log, paths, to } = longLog();
  expect(await archiveSegments({ ...log, to, keep: 1 })).toEqual({ files: [], start: 0 });
  expect(await archiveSegments({ ...log, to })).toEqual({ files: [join(to, FIRST)], start: SEGMENT_RECEIPTS });
  const [key, trust] = [await newKey("ed25519"), join(log.dir, "trust.toml")];
  const verifier = formatLogKey("tenterhook/test", rawEd25519(key.publicKey));
  writeFileSync(join(log.dir, "keys/log.key"), key.pem);
  edit(trust, (text) => text.replace('keys = ["', `keys = ["${verifier}", "`));
  await write(log, [register("x"), register("y")]);
  edit(trust, (text) => text.replace(/keys = .*/, `keys = ["${verifier}"]`));
  expect((await archiveSegments({ ...log, to })).start).toBe(2 * SEGMENT_RECEIPTS);
  expect(readdirSync(paths.segments)).toEqual(["000000032768.archived"]);

  rmSync(paths.snapshot);
  expect(await verified(log)).toMatchObject([{ name: "y" }]);
  expect(await proves(log, SIZE + 1)).toBe(SIZE + 1);
  expect(standingOf(await write(log))).toEqual([SIZE + 2, 9, [digest("a")]]);
  await expect(proves(log, 5)).rejects.toMatchObject({
    code: "not-found",
    message: expect.stringContaining("archived"),
  });
  expect(await proves({ ...log, archive: to }, 5)).toBe(5);
  expect(await reading({ ...log, archive: to }, (reader, keys) => proveConsistency(reader, keys, earlier))).not.toEqual(
    [],
  );
});

test("archiving moves nothing that is damaged, onto itself or over other receipts", async () => {
  const { log, paths, to } = longLog();
  await expect(archiveSegments({ ...log, to: paths.segments })).rejects.toMatchObject({ code: "usage" });
  mkdirSync(to);
  writeFileSync(join(to, FIRST), "other");
  await expect(archiveSegments({ ...log, to })).rejects.toMatchObject({ code: "already-exists" });
  edit(join(paths.segments, FIRST), (text) => text.replace("operator", "intruder"));
  await expect(archiveSegments({ ...log, to: scratch() })).rejects.toMatchObject({ code: "log-damaged" });
  expect(readdirSync(paths.segments)).toEqual([FIRST]);
});
