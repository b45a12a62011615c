import { randomUUID } from "node:crypto";
import type { Pool, PoolClient } from "pg";
import { systemCodeOf, TenterhookError } from "../../shared/errors.js";
import { parseJson } from "../../shared/json-text.js";
import { checkOptions } from "../../shared/options.js";
import { fromUtf8, quote } from "../../shared/text.js";
import type { PostgresSinkOptions, Sink, SinkRow } from "./types.js";

const CONNECT_TIMEOUT_MS = 10_000;
const UNDEFINED_TABLE = "42P01";
/** The classes "data exception" and "program limit exceeded": the fault is in a row, not in the database. */
const REFUSED_VALUE = /^(22|54)/;

/** A row on its way in. It keeps its `id` when it is given again, so that it is stored once. */
interface Entry extends SinkRow {
  readonly id: string;
  /** Its text, for as long as it may pass as `jsonb`. */
  json: string | undefined;
}

function entryOf(row: SinkRow): Entry {
  const text = fromUtf8(row.row);
  return { ...row, id: randomUUID(), json: parseJson(text) === undefined ? undefined : text };
}

function quoteTable(table: string): string {
  if (typeof table === "string" && /^([a-z_]\w{0,62}\.)?[a-z_]\w{0,62}$/i.test(table)) {
    return table.toLowerCase().replace(/\w+/g, '"$&"');
  }
  const remedy = "Write name or schema.name, each of up to 63 letters, digits and underscores.";
  throw new TenterhookError("usage", `${quote(String(table))} is not a table's name.`, remedy);
}

/** The statements of one query are one transaction. The lock is for hosts that start together. */
async function createTable(client: PoolClient, table: string): Promise<void> {
  await client.query(`
    SELECT pg_advisory_xact_lock(hashtext('tenterhook sink'));
    CREATE TABLE IF NOT EXISTS ${table} (
      position bigint GENERATED ALWAYS AS IDENTITY,
      id uuid PRIMARY KEY,
      schema_version smallint NOT NULL,
      time timestamptz NOT NULL,
      sink text NOT NULL,
      module text NOT NULL,
      tick bigint NOT NULL,
      payload jsonb,
      bytes bytea
    )`);
}

/** JSON that `jsonb` refuses (\u0000, half a surrogate pair, a huge exponent) is found by halving and kept as bytes. */
async function insert(client: PoolClient, table: string, entries: readonly Entry[]): Promise<void> {
  try {
    await client.query(
      `INSERT INTO ${table} (schema_version, id, time, sink, module, tick, payload, bytes)
       SELECT 1, * FROM unnest(
         $1::uuid[], $2::timestamptz[], $3::text[], $4::text[], $5::bigint[], $6::jsonb[], $7::bytea[]
       ) ON CONFLICT DO NOTHING`,
      [
        entries.map(({ id }) => id),
        entries.map(({ time }) => new Date(time).toISOString()),
        entries.map(({ sink }) => sink),
        entries.map(({ module }) => module),
        entries.map(({ tick }) => tick),
        entries.map(({ json }) => json ?? null),
        entries.map(({ json, row }) => (json === undefined ? Buffer.from(row) : null)),
      ],
    );
  } catch (error) {
    const suspects = entries.filter(({ json }) => json !== undefined);
    if (!REFUSED_VALUE.test(systemCodeOf(error) ?? "") || suspects[0] === undefined) throw error;
    if (suspects.length === 1) {
      suspects[0].json = undefined;
      return insert(client, table, entries);
    }
    const half = entries.length >> 1;
    await insert(client, table, entries.slice(0, half));
    await insert(client, table, entries.slice(half));
  }
}

async function connect(url: string): Promise<Pool> {
  const { default: pg } = await import("pg");
  const pool = new pg.Pool({
    connectionString: url,
    max: 1,
    allowExitOnIdle: true,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    fallback_application_name: "tenterhook sink",
  });
  // A lost connection fails the query that is on it, or is replaced for the next; unheard, it would end the process.
  const ignore = (): void => {};
  return pool.on("error", ignore).on("connect", (client) => client.on("error", ignore));
}

/** Inserts rows into a PostgreSQL table: JSON in `payload`, anything else in `bytes`. */
export function postgresSink(url: string, options: PostgresSinkOptions = {}): Sink {
  checkOptions(options, ["table"], "postgresSink");
  if (!/^postgres(ql)?:\/\//i.test(url)) {
    throw new TenterhookError("usage", "The sink's address is not a PostgreSQL URL.", "Begin it with postgres://.");
  }
  const table = quoteTable(options.table ?? "tenterhook_rows");
  const batches = new WeakMap<readonly SinkRow[], Entry[]>();
  let pool: Promise<Pool> | undefined;
  return {
    async write(rows: readonly SinkRow[], signal: AbortSignal): Promise<void> {
      const entries = batches.get(rows) ?? rows.map(entryOf);
      batches.set(rows, entries);
      pool ??= connect(url);
      const client = await (await pool).connect();
      const hangUp = (): void => client.release(true);
      if (signal.aborted) hangUp();
      signal.throwIfAborted();
      signal.addEventListener("abort", hangUp);
      try {
        await insert(client, table, entries).catch(async (error: unknown) => {
          if (systemCodeOf(error) !== UNDEFINED_TABLE) throw error;
          await createTable(client, table);
          await insert(client, table, entries);
        });
      } finally {
        signal.removeEventListener("abort", hangUp);
        if (!signal.aborted) client.release();
      }
    },
    async close(): Promise<void> {
      const ending = pool;
      pool = undefined;
      await (await ending)?.end();
    },
  };
}
