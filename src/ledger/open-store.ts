import { logPaths } from "./file/paths.js";
import { openFileReader } from "./file/reader.js";
import type { LogLocation, LogReader } from "./types.js";

export async function openLogReader({ dir, archive }: LogLocation): Promise<LogReader> {
  return openFileReader(logPaths(dir), archive);
}
