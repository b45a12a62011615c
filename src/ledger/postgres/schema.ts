import { TenterhookError } from "../../shared/errors.js";
import { inTransaction, type Query } from "./connection.js";

const VERSION = 1;

// Lines are bytea, not text, so that the database's encoding cannot change a byte.
const SCHEMA = `
CREATE TABLE tenterhook_log (
  singleton boolean PRIMARY KEY DEFAULT true CHECK (singleton),
  schema_version integer NOT NULL,
  checkpoint bytea,
  snapshot bytea
);
INSERT INTO tenterhook_log (schema_version) VALUES (${VERSION});

CREATE TABLE tenterhook_receipts (seq bigint PRIMARY KEY CHECK (seq >= 0), line bytea NOT NULL);

CREATE TABLE tenterhook_blobs (kind text, digest text, bytes bytea NOT NULL, PRIMARY KEY (kind, digest));
ALTER TABLE tenterhook_blobs ALTER bytes SET STORAGE EXTERNAL;

CREATE OR REPLACE FUNCTION tenterhook_refuse() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE EXCEPTION '% on % is refused: the log is append-only', TG_OP, TG_TABLE_NAME USING ERRCODE = 'restrict_violation';
END $$;

CREATE TRIGGER append_only BEFORE UPDATE OR DELETE OR TRUNCATE ON tenterhook_receipts
  EXECUTE FUNCTION tenterhook_refuse();
CREATE TRIGGER append_only BEFORE DELETE OR TRUNCATE ON tenterhook_log EXECUTE FUNCTION tenterhook_refuse();
ALTER TABLE tenterhook_receipts ENABLE ALWAYS TRIGGER append_only;
ALTER TABLE tenterhook_log ENABLE ALWAYS TRIGGER append_only;
`;

/** Whether the tables are there. Throws if they are of another version. */
export async function hasSchema(query: Query, location: string): Promise<boolean> {
  // Unlike to_regclass, a query of the catalog is sure to see what was committed while this session waited for a lock.
  const tables = await query("SELECT FROM pg_class WHERE relname = 'tenterhook_log' AND pg_table_is_visible(oid)");
  if (tables.length === 0) return false;
  const [row] = await query<{ schema_version: number }>("SELECT schema_version FROM tenterhook_log");
  if (row?.schema_version === VERSION) return true;
  const problem = `The tables in ${location} have schema version ${row?.schema_version ?? "none"}, not ${VERSION}.`;
  throw new TenterhookError("log-damaged", problem, "Use the version of Tenterhook that made them, or a later one.");
}

export async function ensureSchema(query: Query, location: string): Promise<void> {
  if (await hasSchema(query, location)) return;
  await inTransaction(query, async () => {
    await query("SELECT pg_advisory_xact_lock(hashtext('tenterhook schema'))");
    if (!(await hasSchema(query, location))) await query(SCHEMA);
  });
}
