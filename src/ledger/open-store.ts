import { TenterhookError } from "../shared/errors.js";
import { logPaths } from "./file/paths.js";
import { openFileReader } from "./file/reader.js";
import { openFileStore } from "./file/store.js";
import type { Store } from "./store.js";
import type { LogLocation, LogReader } from "./types.js";

export async function openLogReader({ dir, database, archive }: LogLocation): Promise<LogReader> {
  if (database === undefined) return openFileReader(logPaths(dir), archive);
  if (archive !== undefined) {
    throw new TenterhookError("usage", "A log in PostgreSQL has no archived segments.", "Leave out the archive.");
  }
  const { openPostgresReader } = await import("./postgres/reader.js");
  return openPostgresReader(database);
}

/** With `onChange`, the store runs in the background: it may tell of others' commits, and keeps no process alive. */
export async function openStore({ dir, database }: LogLocation, onChange?: () => void): Promise<Store> {
  if (database === undefined) return openFileStore(logPaths(dir));
  const { openPostgresStore } = await import("./postgres/store.js");
  return openPostgresStore(database, onChange);
}
