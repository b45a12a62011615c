import { type Change, type CommitResult, digitsOf, type Store } from "../store.js";
import { Connection, type Query } from "./connection.js";
import { readPostgres } from "./reader.js";
import { ensureSchema } from "./schema.js";

const CHANNEL = "tenterhook_log";

// One statement, and so one transaction that no client can stall. Writers queue for the lock on the checkpoint's row;
// one that then finds another checkpoint there changes nothing.
const APPEND = `
WITH moved AS (
  UPDATE tenterhook_log SET checkpoint = $2 WHERE checkpoint IS NOT DISTINCT FROM $1 RETURNING 1
), added AS (
  INSERT INTO tenterhook_receipts SELECT $3::bigint + place - 1, line
  FROM moved, unnest($4::bytea[]) WITH ORDINALITY AS new (line, place)
)
SELECT pg_notify('${CHANNEL}', '') FROM moved`;

const INSERT = `
INSERT INTO tenterhook_receipts SELECT $1::bigint + place - 1, line
FROM unnest($2::bytea[]) WITH ORDINALITY AS new (line, place)`;

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);

async function commit(connection: Connection, { base, after, lines, checkpoint }: Change): Promise<CommitResult> {
  const append = async (query: Query, batch: readonly Buffer[]): Promise<CommitResult> => {
    const moved = await query(APPEND, [base && asBuffer(base), asBuffer(checkpoint), after.size, batch]);
    return moved.length > 0 ? "made" : "overtaken";
  };
  if (!(Symbol.asyncIterator in lines)) return append(connection.query, lines);
  return connection.transaction(async (query) => {
    if ((await append(query, [])) === "overtaken") return "overtaken";
    let size = after.size;
    for await (const batch of lines) {
      await query(INSERT, [size, batch]);
      size += batch.length;
    }
    return "made";
  });
}

export function openPostgresStore(url: string, onChange: (() => void) | undefined): Store {
  const connection: Connection = new Connection(url, {
    onNotification: onChange,
    async setUp(query) {
      // An acknowledged receipt is on disk, and a writer that waited for the lock sees the latest checkpoint, whatever
      // the server's defaults.
      await query(`SELECT set_config('default_transaction_isolation', 'read committed', false),
        set_config('synchronous_commit', replace(current_setting('synchronous_commit'), 'off', 'on'), false)`);
      await ensureSchema(query, connection.location);
      if (onChange !== undefined) await query(`LISTEN ${CHANNEL}`);
    },
  });
  return {
    read: (withSnapshot = false) => readPostgres(connection, withSnapshot),
    async latest() {
      const [row] = await connection.query<{ checkpoint: Buffer | null }>("SELECT checkpoint FROM tenterhook_log");
      return row?.checkpoint ?? undefined;
    },
    commit: (change) => commit(connection, change),
    async putBlob(kind, digest, bytes) {
      const key = [kind, `blake3:${digitsOf(digest)}`];
      if ((await connection.query("SELECT FROM tenterhook_blobs WHERE kind = $1 AND digest = $2", key)).length > 0)
        return;
      await connection.query("INSERT INTO tenterhook_blobs VALUES ($1, $2, $3) ON CONFLICT DO NOTHING", [
        ...key,
        asBuffer(bytes),
      ]);
    },
    async putSnapshot(note) {
      await connection.query("UPDATE tenterhook_log SET snapshot = $1", [asBuffer(note)]);
    },
    close: () => connection.close(),
  };
}
