import { readFileSync, rmSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { copyOf, dataPath, smallLog, verify } from "../../audit/support.js";
import { tenterhook } from "../../support/cli.js";
import { sql, startPostgres } from "../../support/postgres.js";

let server;
let log;
beforeAll(async () => {
  [server, log] = [await startPostgres(), await smallLog()];
});
afterAll(() => server?.destroy());

const audit = ({ dir }, ...args) => tenterhook(["audit", ...args, "--dir", dir]);

async function migrated() {
  const database = await server.database();
  const { stdout } = await audit(log, "migrate", "--to", "database", "--database", database, "--json");
  expect(JSON.parse(stdout)).toEqual({ size: 5, copied: 5, files: 5 });
  const bare = copyOf(log);
  rmSync(dataPath(bare), { recursive: true });
  return { database, bare };
}

test("each command says of a database what it says of the folder, and the log comes back byte for byte", async () => {
  const { database, bare } = await migrated();
  for (const args of [["verify"], ["list"], ["show", "2"], ["checkpoint"], ["prove", "2"], ["replay", "2"]]) {
    expect(await audit(bare, ...args, "--database", database)).toEqual({ ...(await audit(log, ...args)), status: 0 });
  }
  expect((await audit(bare, "migrate", "--to", "file", "--database", database)).status).toBe(0);
  for (const file of ["receipts.jsonl", "checkpoint"]) {
    expect(readFileSync(dataPath(bare, file))).toEqual(readFileSync(dataPath(log, file)));
  }
  expect((await verify(bare)).ok).toBe(true);
});

test.each([
  ["DELETE FROM tenterhook_receipts WHERE seq = 1", "gap", 1],
  ["DELETE FROM tenterhook_receipts WHERE seq = 4", "truncation", 4],
  ["UPDATE tenterhook_receipts SET line = set_byte(line, 7, ascii('x')) WHERE seq = 3", "edit", 3],
])("the table's owner is found out: %s", async (statement, kind, seq) => {
  const { database, bare } = await migrated();
  await sql(database, `ALTER TABLE tenterhook_receipts DISABLE TRIGGER USER; ${statement}`);
  expect((await verify(bare, {}, { database })).damage).toMatchObject({ kind, seq });
});
