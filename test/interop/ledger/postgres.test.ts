import { cpSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inspect } from "node:util";
import { afterAll, afterEach, describe, expect, test, vi } from "vitest";
import { fillLog } from "#dist/ledger/fill.js";
import { archiveSegments, migrateLog, SEGMENT_RECEIPTS } from "#dist/ledger/index.js";
import { behavesAsALog } from "../../ledger/behaviour.js";
import { killWriters } from "../../ledger/crashes.js";
import {
  decision,
  digest,
  eventually,
  namesOf,
  open,
  reading,
  register,
  trapped,
  verified,
  write,
} from "../../ledger/support.js";
import { run, scratch } from "../../support/cli.js";
import { hostFolder } from "../../support/folder.js";
import { sql, startPostgres } from "../../support/postgres.js";
import { startRelay } from "./relay.js";

const server = await startPostgres();
afterEach(() => server.start());
afterAll(() => server.destroy());

const newLog = async () => ({ dir: (await hostFolder()).dir, database: await server.database() });

describe("like any log", () => behavesAsALog(newLog));

test("killed writers lose and double nothing", async () => {
  expect((await killWriters(await newLog(), 10)).length).toBeGreaterThanOrEqual(10);
});

describe("the tables", () => {
  test("refuse to change or lose a receipt, even for a superuser", async () => {
    const log = await newLog();
    await write(log, [register("a")]);
    for (const statement of [
      "UPDATE tenterhook_receipts SET line = ''",
      "DELETE FROM tenterhook_receipts",
      "TRUNCATE tenterhook_receipts",
      "SET session_replication_role = replica; DELETE FROM tenterhook_receipts",
      "DELETE FROM tenterhook_log",
    ]) {
      await expect(sql(log.database, statement)).rejects.toThrow(/append-only/);
    }
    expect(await verified(log)).toHaveLength(1);
  });

  test.each([
    ["more follow", "INSERT INTO tenterhook_receipts SELECT 1, line FROM tenterhook_receipts"],
    ["checkpoint is missing", "UPDATE tenterhook_log SET checkpoint = NULL"],
    ["was signed for", "ALTER TABLE tenterhook_receipts DISABLE TRIGGER append_only; DELETE FROM tenterhook_receipts"],
    ["schema version 2", "UPDATE tenterhook_log SET schema_version = 2"],
  ])("keep a host from starting with the words: %s", async (words, statement) => {
    const log = await newLog();
    await write(log, [register("a")]);
    await sql(log.database, statement);
    await expect(open(log)).rejects.toMatchObject({ code: "log-damaged", message: expect.stringContaining(words) });
  });

  test("are created once by many hosts at once, whatever the server's defaults", async () => {
    const log = await newLog();
    const name = new URL(log.database).pathname.slice(1);
    await sql(log.database, `ALTER DATABASE ${name} SET default_transaction_isolation = serializable`);
    const ledgers = await Promise.all(Array.from({ length: 12 }, (_, n) => write(log, [register(`${n}`)])));
    expect(ledgers.flatMap(({ warnings }) => warnings)).toEqual([]);
    expect(await verified(log)).toHaveLength(12);
  });

  test("need only the documented privileges", async () => {
    const log = await newLog();
    await write(log);
    await sql(
      log.database,
      `CREATE ROLE host LOGIN PASSWORD 'host'; CREATE ROLE auditor LOGIN PASSWORD 'auditor';
       GRANT SELECT ON tenterhook_log, tenterhook_receipts, tenterhook_blobs TO host, auditor;
       GRANT UPDATE ON tenterhook_log TO host; GRANT INSERT ON tenterhook_receipts, tenterhook_blobs TO host`,
    );
    const as = (role) => ({ ...log, database: log.database.replace(/\/\/.*@/, `//${role}:${role}@`) });
    const ledger = await open(as("host"));
    ledger.quarantine(trapped("a"), 0, Buffer.from("input"));
    expect([await ledger.flush(), ledger.warnings]).toEqual([0, []]);
    expect(await verified(as("auditor"))).toHaveLength(1);
    await expect(write(as("auditor"), [register("b")])).rejects.toThrow(/permission denied.*privileges/);
  });
});

describe("news reaches another host", () => {
  test("by notification alone", async () => {
    const log = await newLog();
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    const unpolled = await open(log).finally(() => vi.useRealTimers());
    await write(log, [register("a")]);
    await eventually(() => unpolled.standing.size).toBe(1);
  });

  test("by polling alone", async () => {
    const log = await newLog();
    const relay = await startRelay(log.database);
    const deaf = await open({ ...log, database: relay.database });
    await write(log, [register("a")]);
    await eventually(() => deaf.standing.size).toBe(1);
    expect(relay.dropped).toBeGreaterThan(0);
  });
});

describe("when a commit's answer is lost", () => {
  async function relayed() {
    const log = await newLog();
    const relay = await startRelay(log.database);
    return { log, relay, ledger: await open({ ...log, database: relay.database }) };
  }

  test.each(["answer", "late"])("an append and a quarantine each land once (%s)", async (cut) => {
    const { log, relay, ledger } = await relayed();
    relay.cut = cut;
    const receipts = await ledger.append([register("a")], 0);
    relay.deliver();
    relay.cut = cut;
    ledger.quarantine(trapped("b"), 0, Buffer.from("input"));
    await eventually(() => ledger.flush()).toBe(0);
    relay.deliver();
    await ledger.append([register("c")], 0);
    expect(relay.cut).toBeUndefined();
    expect(await verified(log)).toMatchObject([...receipts, { name: "b" }, { name: "c" }]);
  });

  test("the receipt is recognised after others have appended behind it", async () => {
    const { log, relay, ledger } = await relayed();
    const other = await open(log, { host: "b" });
    relay.cut = "late";
    const appended = ledger.append([register("a")], 0);
    await eventually(() => relay.cut).toBeUndefined();
    relay.deliver();
    await eventually(() => other.standing.size).toBe(1);
    await other.append([register("b")], 0);
    expect(await appended).toMatchObject([{ seq: 0, name: "a" }]);
    expect(namesOf(await verified(log))).toEqual(["a", "b"]);
  });
});

describe("while the database is down", () => {
  test("quarantines hold and appends wait, and each lands once afterwards", async () => {
    const log = await newLog();
    const ledger = await open(log);
    await server.stop();
    ledger.quarantine(trapped("a"), 0, Buffer.from("input"));
    const waiting = [
      ledger.append([decision("ModuleRelease", "a")], 0),
      ledger.store("module", digest("m"), Buffer.from("m")),
    ];
    expect([await ledger.flush(), ledger.reachable, ledger.standing.quarantined.size]).toEqual([1, false, 1]);
    await server.start();
    await Promise.all(waiting);
    expect(await verified(log)).toMatchObject([{ type: "HookQuarantine" }, { type: "ModuleRelease" }]);
    expect([ledger.reachable, ledger.warnings]).toEqual([true, [expect.stringContaining("out of reach")]]);
  });

  test("waits are bounded, close ends them, and the spool outlasts the host", async () => {
    const log = await newLog();
    const [hasty, patient] = [await open(log, { patience: 300 }), await open(log)];
    await server.stop();
    const operational = { code: "operational", message: expect.stringContaining("out of reach") };
    await expect(hasty.append([register("x")], 0)).rejects.toMatchObject(operational);
    await expect(open(log, { patience: 300 })).rejects.toMatchObject(operational);
    await hasty.close();
    patient.quarantine(trapped("a"), 0, Buffer.from("input"));
    await Promise.all([expect(patient.append([register("y")], 0)).rejects.toMatchObject(operational), patient.close()]);
    expect(patient.warnings.at(-1)).toContain("not yet in the log: 1");
    expect((await write({ dir: log.dir })).standing.size).toBe(0);
    await expect(migrateLog({ ...log, to: "file" })).rejects.toThrow(/left behind/);
    await server.start();
    expect((await open(log)).standing).toMatchObject({ size: 1, quarantined: { size: 1 } });
  });

  test("a connection that has gone silent is given up and replaced", async () => {
    const log = await newLog();
    const relay = await startRelay(log.database);
    const ledger = await open({ ...log, database: relay.database });
    relay.silent = true;
    const appended = ledger.append([register("a")], 0);
    await eventually(() => ledger.warnings).toEqual([expect.stringContaining("no answer in")]);
    relay.silent = false;
    expect(await appended).toHaveLength(1);
  });
});

test("a ledger that is left open keeps no process alive, but one that is awaited does", async () => {
  const log = await newLog();
  const script = `const { openLedger } = await import("./dist/ledger/index.js");
    const ledger = await openLedger({ ...${JSON.stringify(log)}, host: "a", onWarning: console.error });
    await ledger.append([${JSON.stringify(register("a"))}], 0);`;
  expect(await run(process.execPath, ["--input-type=module", "-e", script])).toMatchObject({ status: 0, stderr: "" });
  expect(await verified(log)).toHaveLength(1);
});

test.each([
  ["operational", (url) => url.replace(server.password, "s3cret")],
  ["operational", (url) => `${url.replace(`:${server.password}`, "")}?password=s3cret`],
  ["operational", (url) => `${url.replace(server.password, "s3cret")}?sslmode=verify-full`],
  ["usage", (url) => url.replace(server.password, "s3cret/s3cret")],
  ["usage", (url) => url.replace(server.password, "1/s3cret")],
  ["usage", (url) => url.replace(server.password, "1#s3cret")],
  ["usage", (url) => `${url.replace(server.password, "s3cret")}?sslrootcert=absent.pem`],
  ["usage", () => "host=127.0.0.1 password=s3cret"],
])("a bad URL is refused at once as %s, without its password", async (code, spoil) => {
  const { dir } = await hostFolder();
  const error = await open({ dir, database: spoil(server.url) }, { onWarning: expect.fail }).catch((thrown) => thrown);
  expect(error.code).toBe(code);
  expect(inspect(error, { depth: 9 })).not.toContain("s3cret");
});

describe("migration", () => {
  const filesOf = (dir) => {
    const paths = readdirSync(join(dir, ".tenterhook"), { recursive: true }).map((name) => [
      name,
      join(dir, ".tenterhook", name),
    ]);
    const files = paths.filter(([, path]) => statSync(path).isFile());
    return Object.fromEntries(files.map(([name, path]) => [name, digest(readFileSync(path))]));
  };
  const copyOf = (dir, leaveOut) => {
    const copy = scratch();
    cpSync(dir, copy, { recursive: true });
    for (const name of leaveOut) rmSync(join(copy, name), { recursive: true });
    return copy;
  };

  test("there and back gives the same files, from an archive and with no private key", async () => {
    const { dir, database } = await newLog();
    const body = register("é");
    await fillLog({ dir }, SEGMENT_RECEIPTS + 2, () => body);
    const ledger = await open({ dir });
    ledger.quarantine(trapped("a"), 0, Buffer.from("input"));
    await ledger.store("module", digest("m"), Buffer.from("m"));
    await ledger.close();
    const [before, archive] = [filesOf(dir), scratch()];
    await archiveSegments({ dir, to: archive });
    await expect(migrateLog({ dir, database, to: "database" })).rejects.toThrow(/archived/);

    const whole = { size: SEGMENT_RECEIPTS + 3, copied: SEGMENT_RECEIPTS + 3, blobs: 2 };
    expect(await migrateLog({ dir, database, archive, to: "database" })).toEqual(whole);
    const back = copyOf(dir, [".tenterhook", "keys"]);
    expect(await migrateLog({ dir: back, database, to: "file" })).toEqual(whole);
    expect(filesOf(back)).toEqual(before);

    expect((await write({ dir, database }, [register("b")])).standing.quarantined.size).toBe(1);
    expect(await migrateLog({ dir, database, to: "file" })).toMatchObject({ copied: 1, blobs: 0 });
    expect(await migrateLog({ dir, database, to: "file" })).toMatchObject({ copied: 0 });
    expect((await verified({ dir })).at(-1).name).toBe("b");
  });

  test("does not overwrite a different or a longer log, and a host warns before the two part", async () => {
    const { dir, database } = await newLog();
    await write({ dir }, [register("a")]);
    expect((await write({ dir, database }, [register("b"), register("c")])).warnings).toEqual([
      expect.stringContaining("audit migrate"),
    ]);
    for (const to of ["file", "database"]) {
      await expect(migrateLog({ dir, database, to })).rejects.toMatchObject({ code: "already-exists" });
    }
    expect([namesOf(await verified({ dir })), namesOf(await verified({ dir, database }))]).toEqual([["a"], ["b", "c"]]);
  });

  test("copies no receipt of a damaged log", async () => {
    const log = await newLog();
    await write({ dir: log.dir }, [register("a"), register("b")]);
    const live = join(log.dir, ".tenterhook/receipts.jsonl");
    writeFileSync(live, readFileSync(live, "utf8").replace("operator", "intruder"));
    await expect(migrateLog({ ...log, to: "database" })).rejects.toMatchObject({ code: "log-damaged" });
    expect(await reading(log, (reader) => reader.exists)).toBe(false);
  });
});
