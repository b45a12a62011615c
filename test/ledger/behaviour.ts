// What holds for a log in either store. `newLog()` gives a new host folder's location: `{ dir, database }`.
import { copyFileSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fillLog } from "#dist/ledger/fill.js";
import { checkpointOf, GENESIS, openTlogProof, proveConsistency, proveInclusion } from "#dist/ledger/index.js";
import { digestOf, formatLogKey } from "#dist/trust/index.js";
import { rawEd25519 } from "#dist/trust/keys/public-key.js";
import { newKey } from "../support/folder.js";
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

const spoolOf = ({ dir, database }) => join(dir, ".tenterhook", database ? "spool-database" : "spool");

export function behavesAsALog(newLog) {
  test("a new log is empty and signed, and reading creates none", async () => {
    const log = await newLog();
    expect(await reading(log, (reader) => reader.exists)).toBe(false);
    await expect(reading(log, checkpointOf)).rejects.toMatchObject({ code: "not-found" });
    expect((await write(log)).standing).toMatchObject({ size: 0, serial: -1, tick: 0 });
    expect(await reading(log, checkpointOf)).toMatchObject({ size: 0, origin: "tenterhook/test" });
  });

  test("receipts chain, and their standing outlasts the process", async () => {
    const log = await newLog();
    const ledger = await open(log);
    const first = await ledger.append([register("a", 4), register("b", 3)], 9);
    expect(first).toMatchObject([{ seq: 0, prev: GENESIS, tick: 9, host: "a", name: "a" }, { seq: 1 }]);
    ledger.quarantine(trapped("a"), 2, Buffer.from("input"));
    ledger.quarantine(trapped("b"), 12, Buffer.from("input"));
    expect(ledger.standing.quarantined.size).toBe(2);
    await ledger.append([decision("ModuleRelease", "a"), decision("ModuleDisable", "b")], 1);
    await ledger.close();

    const receipts = await verified(log);
    expect(receipts.slice(0, 2)).toEqual(first);
    expect(receipts.map(({ tick }) => tick)).toEqual([9, 9, 9, 12, 12, 12]);
    const quarantined = new Map([[digest("b"), { ...trapped("b"), evidence_digest: digest("input") }]]);
    const standing = { size: 6, serial: 4, tick: 12, quarantined, switches: new Map([["b", false]]) };
    expect(ledger.standing).toEqual(standing);
    expect((await open(log)).standing).toEqual(standing);
    expect((await open(log, { host: "other" })).standing.tick).toBe(0);
    expect(ledger.warnings).toEqual([]);
  });

  test("a check sees what others appended, and a refusal writes nothing", async () => {
    const log = await newLog();
    const [one, other] = [await open(log), await open(log, { host: "b" })];
    const onlyFirst = ({ size }) => {
      if (size > 0) throw new RangeError("taken");
    };
    const results = await Promise.allSettled(
      [one, other].map((ledger) => ledger.append([register("a")], 0, onlyFirst)),
    );
    expect(results.filter(({ reason }) => reason instanceof RangeError)).toHaveLength(1);
    expect(await verified(log)).toHaveLength(1);
  });

  test("appends keep their order, close waits for them, and later ones are refused", async () => {
    const log = await newLog();
    const ledger = await open(log);
    const appends = ["a", "b", "c"].map((name) => ledger.append([register(name)], 0));
    await ledger.close();
    expect(namesOf(await verified(log))).toEqual(["a", "b", "c"]);
    expect(namesOf((await Promise.all(appends)).flat())).toEqual(["a", "b", "c"]);
    await expect(ledger.append([register("d")], 0)).rejects.toMatchObject({ code: "host-closed" });
  });

  test("subscribers hear of each receipt once and in order, whoever wrote it", async () => {
    const log = await newLog();
    const [ledger, other, heard] = [await open(log), await open(log, { host: "b" }), []];
    ledger.subscribe(() => expect.fail("broken"))();
    ledger.subscribe(({ seq }) => seq === 0 && expect.fail("broken"));
    ledger.subscribe(({ seq }) => heard.push(seq));
    ledger.quarantine(trapped("a"), 0, Buffer.from("input"));
    expect(await ledger.flush()).toBe(0);
    await other.append([decision("ModuleRelease", "a"), register("b")], 0);
    await eventually(() => heard).toEqual([0, 1, 2]);
    expect(ledger.standing.quarantined.size).toBe(0);
    expect(ledger.warnings).toEqual([expect.stringContaining("subscriber failed on receipt 0")]);
  });

  test("processes that start a log and append to it at once lose and double nothing", async () => {
    const location = await newLog();
    const writers = ["x", "y", "z"].map((prefix) => startWriter({ location, prefix, count: 15 }));
    expect(await Promise.all(writers.map(({ ended }) => ended))).toEqual([0, 0, 0]);
    const names = namesOf(await verified(location));
    expect(names).toHaveLength(45);
    expect(names.sort()).toEqual(writers.flatMap(({ said }) => said).sort());
    expect(readdirSync(spoolOf(location))).toEqual([]);
  });

  test("a reader's view is whole while others append", async () => {
    const location = await newLog();
    const writer = startWriter({ location, prefix: "x", count: 100_000 });
    await writer.nextLine();
    for (const sizes = new Set(); sizes.size < 15; await new Promise(setImmediate))
      sizes.add((await verified(location)).length);
  });

  test("blobs come back as they went in", async () => {
    const log = await newLog();
    const ledger = await open(log);
    const large = Buffer.alloc(9_000_000, "\0\xff\n", "latin1");
    for (const bytes of [large, large, Buffer.alloc(0)]) await ledger.store("module", digestOf(bytes), bytes);
    ledger.quarantine(trapped("a"), 0, Buffer.from("input"));
    await ledger.flush();
    await expect(ledger.store("module", "blake3:../../x", large)).rejects.toMatchObject({ code: "usage" });
    await reading(log, async (reader) => {
      expect(digestOf(await reader.blob("module", digestOf(large)))).toBe(digestOf(large));
      expect(await reader.blob("module", digest(""))).toHaveLength(0);
      expect(`${await reader.blob("evidence", digest("input"))}`).toBe("input");
      expect(await reader.blob("manifest", digest("input"))).toBeUndefined();
      expect(await reader.blobs("module")).toEqual([digestOf(large), digest("")].sort());
    });
  });

  test("a spooled quarantine is appended once: after a crash, by two processes, or if its file comes back", async () => {
    const log = await newLog();
    const spool = spoolOf(log);
    const crashed = await write(log, [register("a")]);
    crashed.quarantine(trapped("a"), 5, Buffer.from("input"));
    const files = readdirSync(spool).map((name) => [join(spool, name), readFileSync(join(spool, name))]);
    expect(files).toHaveLength(2);

    const [ledger] = await Promise.all([open(log, { host: "b" }), open(log, { host: "c" })]);
    await ledger.append([decision("ModuleRelease", "a")], 0);
    for (const [file, bytes] of files) writeFileSync(file, bytes);
    expect((await open(log)).standing.quarantined.size).toBe(0);
    expect(await verified(log)).toMatchObject([{}, { type: "HookQuarantine", host: "a", tick: 5 }, {}]);
    await eventually(() => readdirSync(spool)).toEqual([]);
  });

  test("a spool file that the log key did not sign is reported, and never appended", async () => {
    const [log, stranger] = [await newLog(), await newLog()];
    (await write(stranger)).quarantine(trapped("a"), 0, Buffer.from("input"));
    const [from, to] = [stranger, log].map(spoolOf);
    mkdirSync(to, { recursive: true });
    for (const name of readdirSync(from)) copyFileSync(join(from, name), join(to, name));
    const ledger = await write(log, [register("b")]);
    expect(ledger.warnings).toEqual([expect.stringContaining("not signed by a trusted key")]);
    expect(namesOf(await verified(log))).toEqual(["b"]);
  });

  test("a quarantine that the spool refuses holds in memory, and still reaches the log", async () => {
    const log = await newLog();
    const ledger = await open(log);
    writeFileSync(spoolOf(log), "not a folder");
    const evidence = Buffer.from("input");
    ledger.quarantine(trapped("a"), 0, evidence);
    evidence.fill(0);
    expect(ledger.warnings).toEqual([expect.stringContaining("held in memory")]);
    expect(ledger.standing.quarantined.has(digest("a"))).toBe(true);
    expect(await ledger.flush()).toBe(0);
    expect(`${await reading(log, (reader) => reader.blob("evidence", digest("input")))}`).toBe("input");
  });

  test("the log key can be rotated under a running host, and the old one retired", async () => {
    const log = await newLog();
    const running = await open(log);
    await running.append([register("a")], 0);
    const [key, trust] = [await newKey("ed25519"), join(log.dir, "trust.toml")];
    const [before, verifier] = [
      readFileSync(trust, "utf8"),
      formatLogKey("tenterhook/test", rawEd25519(key.publicKey)),
    ];
    writeFileSync(join(log.dir, "keys/log.key"), key.pem);
    await expect(open(log)).rejects.toMatchObject({ code: "invalid-key", remedy: expect.stringContaining(verifier) });

    writeFileSync(trust, before.replace('keys = ["', `keys = ["${verifier}", "`));
    await write(log);
    writeFileSync(trust, before.replace(/keys = .*/, `keys = ["${verifier}"]`));
    expect(await verified(log)).toHaveLength(1);
    await running.append([register("b")], 0);
    expect(await verified(log)).toHaveLength(2);

    writeFileSync(
      trust,
      before.replace(/keys = .*/, `keys = ["${formatLogKey("tenterhook/test", new Uint8Array(32))}"]`),
    );
    await expect(running.append([register("c")], 0)).rejects.toMatchObject({ code: "invalid-key" });
  });

  test.each(["trust.toml", "keys/log.key"])("a folder without %s is refused by name", async (file) => {
    const log = await newLog();
    rmSync(join(log.dir, file));
    await expect(open(log)).rejects.toMatchObject({ name: "TenterhookError", message: expect.stringContaining(file) });
  });

  test("a long log opens from its snapshot, and proves receipts and earlier checkpoints", async () => {
    const log = await newLog();
    await fillLog(log, 4100, (seq) => (seq === 7 ? { ...trapped("a"), evidence_digest: GENESIS } : register("b", seq)));
    const earlier = await reading(log, checkpointOf);
    const { standing } = await write(log, [register("c")]);
    expect([standing.size, standing.serial, [...standing.quarantined.keys()]]).toEqual([4101, 4099, [digest("a")]]);
    await reading(log, async (reader, trust) => {
      const { line, proof } = await proveInclusion(reader, trust, 2500);
      expect(JSON.parse(line).seq).toBe(2500);
      expect(openTlogProof(proof, line, trust).index).toBe(2500);
      expect(await proveConsistency(reader, trust, earlier)).not.toEqual([]);
      const forked = { ...earlier, root: new Uint8Array(32) };
      await expect(proveConsistency(reader, trust, forked)).rejects.toMatchObject({ code: "log-damaged" });
      await expect(proveInclusion(reader, trust, 4101)).rejects.toMatchObject({ code: "not-found" });
    });
  });
}
