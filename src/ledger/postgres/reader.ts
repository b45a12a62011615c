import type { BlobKind, LineBatch, LogReader } from "../types.js";
import { Connection } from "./connection.js";
import { hasSchema } from "./schema.js";

const PAGE_ROWS = 2048;
/** A value arrives as hex text, and a whole module of the largest size would be too long for one string. */
const BLOB_PART_BYTES = 8 * 1024 * 1024;

interface Head {
  readonly checkpoint: Buffer | null;
  readonly snapshot: Buffer | null;
  readonly last: string | null;
}

/** Rows never change, so all up to the last one that was there with the checkpoint make a view with no transaction. */
async function* rowsOf(connection: Connection, from: number, last: number): AsyncGenerator<LineBatch> {
  for (let next = from; next <= last; ) {
    const rows = await connection.query<{ seq: string; line: Buffer }>(
      `SELECT seq, line FROM tenterhook_receipts WHERE seq BETWEEN $1 AND $2 ORDER BY seq LIMIT ${PAGE_ROWS}`,
      [next, last],
    );
    if (rows[0] === undefined) return;
    const first = Number(rows[0].seq);
    // The rows after a gap are read again, as a batch of their own.
    const lines = rows.filter(({ seq }, at) => Number(seq) === first + at).map(({ line }) => line);
    yield { first, lines, source: connection.location };
    next = first + lines.length;
  }
}

async function blobOf(connection: Connection, kind: BlobKind, digest: string): Promise<Uint8Array | undefined> {
  const parts: Buffer[] = [];
  do {
    const [row] = await connection.query<{ part: Buffer }>(
      "SELECT substring(bytes FROM $3::integer FOR $4::integer) AS part FROM tenterhook_blobs WHERE kind = $1 AND digest = $2",
      [kind, digest, parts.length * BLOB_PART_BYTES + 1, BLOB_PART_BYTES],
    );
    if (row === undefined) return undefined;
    parts.push(row.part);
  } while (parts.at(-1)?.length === BLOB_PART_BYTES);
  return Buffer.concat(parts);
}

/** `head` is `undefined` if the database has no tables yet. */
function readerOf(connection: Connection, head: Head | undefined): LogReader {
  const last = Number(head?.last ?? -1);
  return {
    location: connection.location,
    exists: Boolean(head?.checkpoint) || last >= 0,
    checkpoint: head?.checkpoint ?? undefined,
    snapshot: head?.snapshot ?? undefined,
    start: 0,
    archiveNote: undefined,
    missing: undefined,
    unfinished: false,
    lines: (from = 0) => rowsOf(connection, from, last),
    blob: async (kind, digest) => head && blobOf(connection, kind, digest),
    async blobs(kind) {
      if (head === undefined) return [];
      const text = "SELECT digest FROM tenterhook_blobs WHERE kind = $1 ORDER BY digest";
      return (await connection.query<{ digest: string }>(text, [kind])).map(({ digest }) => digest);
    },
    setAside: async () => [],
    close: async () => {},
  };
}

/** A view over a connection that stays its owner's. */
export async function readPostgres(connection: Connection, withSnapshot: boolean): Promise<LogReader> {
  const [head] = await connection.query<Head>(
    `SELECT checkpoint, CASE WHEN $1 THEN snapshot END AS snapshot, (SELECT max(seq) FROM tenterhook_receipts) AS last
     FROM tenterhook_log`,
    [withSnapshot],
  );
  return readerOf(connection, head);
}

export async function openPostgresReader(url: string): Promise<LogReader> {
  const connection = new Connection(url);
  try {
    const exists = await hasSchema(connection.query, connection.location);
    const reader = exists ? await readPostgres(connection, true) : readerOf(connection, undefined);
    return { ...reader, close: () => connection.close() };
  } catch (error) {
    await connection.close();
    throw error;
  }
}
