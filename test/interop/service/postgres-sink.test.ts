import pg from "pg";
import { postgresSink } from "tenterhook";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Deliveries } from "#dist/runtime/delivery/index.js";
import { serve, until } from "../../server/service.js";
import { scratch } from "../../support/cli.js";
import { hostFolder } from "../../support/folder.js";
import { observerGuest } from "../../support/guests.js";
import { sql, startPostgres } from "../../support/postgres.js";

let server;
beforeAll(async () => {
  server = await startPostgres();
});
afterAll(() => server.destroy());

const rowOf = (bytes, tick = 1) => ({ sink: "s", module: "m", tick, time: 1000, row: Buffer.from(bytes) });
const write = (sink, rows) => sink.write(rows, new AbortController().signal);
const ticksIn = async (url) =>
  (await sql(url, "SELECT tick::int FROM tenterhook_rows ORDER BY position")).map(({ tick }) => tick);

function sinkOf(url, options) {
  const sink = postgresSink(url, options);
  onTestFinished(() => sink.close());
  return sink;
}

test("a row that jsonb refuses is kept as bytes, in its place, and blocks no other", async () => {
  const url = await server.database();
  const json = ['{"n": 12345678901234567890.10}', `"'); DROP TABLE tenterhook_rows; --"`, '"a\\\\,{}\\" é"', "null"];
  const poison = [
    '"\\u0000"',
    '"\\ud800"',
    "1e999999",
    `${"[".repeat(1e5)}${"]".repeat(1e5)}`,
    [0],
    [0xff],
    "",
    "text",
  ];
  const rows = poison.flatMap((bad, index) => [rowOf(json[index % 4]), rowOf(bad)]);
  await write(sinkOf(url), rows);
  expect(await sql(url, "SELECT payload::text, bytes FROM tenterhook_rows ORDER BY position")).toEqual(
    poison.flatMap((bad, index) => [
      { payload: json[index % 4], bytes: null },
      { payload: null, bytes: Buffer.from(bad) },
    ]),
  );
});

test("a batch is one transaction, and is stored once though it is given twice", async () => {
  const url = await server.database();
  const [sink, rows] = [sinkOf(url), Array.from({ length: 1000 }, (_, tick) => rowOf("1", tick))];
  await write(sink, rows);
  await write(sink, rows);
  const query = "SELECT count(*)::int, count(DISTINCT xmin::text)::int AS commits, min(time) FROM tenterhook_rows";
  expect(await sql(url, query)).toEqual([{ count: 1000, commits: 1, min: new Date(1000) }]);
});

test("sinks that start together make the table once, and a role with INSERT alone can use it", async () => {
  const url = await server.database();
  const options = { table: "public.User" };
  await Promise.all(Array.from({ length: 6 }, () => write(sinkOf(url, options), [rowOf("1")])));
  await sql(url, `CREATE ROLE writer LOGIN PASSWORD '${server.password}'; GRANT INSERT ON "user" TO writer`);
  await write(sinkOf(url.replace("tenterhook:", "writer:"), options), [rowOf("2")]);
  expect(await sql(url, 'SELECT count(*)::int FROM "user"')).toEqual([{ count: 7 }]);
});

test("rows wait through a locked table and a crash of the database, and none is lost or doubled", async () => {
  const url = await server.database();
  const delivery = { timeoutMs: 500, backoffMs: 10, cooldownMs: 100, retries: 10_000 };
  const deliveries = new Deliveries({ sinks: { s: postgresSink(url) }, delivery }, scratch(), () => {});
  onTestFinished(() => deliveries.close());
  const stats = () => deliveries.stats().sinks[0];
  const put = (tick, expected) => {
    deliveries.write("s", rowOf("1", tick));
    return until(() => expect(stats()).toMatchObject(expected));
  };
  await put(1, { delivered: 1 });

  const locker = new pg.Client(url);
  await locker.connect();
  await locker.query("BEGIN; LOCK tenterhook_rows");
  await put(2, { circuit: "half-open" });
  await locker.end();
  await put(3, { delivered: 3 });

  await server.stop();
  await put(4, { circuit: "open" });
  await server.start();
  await put(5, { delivered: 5, dropped: 0 });
  expect(await ticksIn(url)).toEqual([1, 2, 3, 4, 5]);
});

test("a service with its log and its sink in PostgreSQL dispatches while the database is down", async () => {
  const url = await server.database();
  const { dir } = await hostFolder({
    toml: '[observer.rows]\npoints = ["tool.*"]\ngrants = ["sink:rows"]',
    modules: { rows: await observerGuest('(call $sink.write (text "rows") (payload))') },
  });
  const env = { TENTERHOOK_DATABASE: url, PGPASSWORD: server.password };
  const service = await serve(dir, ["--workers", "2", "--sink", `rows=${url.replace(`:${server.password}`, "")}`], env);
  const dispatch = async () => {
    const { status } = await service.ask("dispatch", "POST /v1/dispatch", { point: "tool.pre_execute", payload: {} });
    expect(status).toBe(200);
  };
  await dispatch();
  await server.stop();
  for (let count = 0; count < 9; count++) await dispatch();
  expect((await service.ask(undefined, "GET /v1/ready")).status).toBe(200);
  expect(await service.ask("read", "GET /v1/checkpoint")).toMatchObject({ status: 503, json: { code: "operational" } });
  await server.start();
  await until(async () => expect((await service.ask("read", "GET /v1/audit/verify")).json).toMatchObject({ ok: true }));
  expect(await service.stop()).toBe(0);
  expect(await ticksIn(url)).toHaveLength(10);
  expect(service.stderr).not.toContain(server.password);
});
