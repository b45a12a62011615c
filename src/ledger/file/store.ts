import { mkdirSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { syncFolder, writeFileDurably, writeLargeFileDurably } from "../../shared/files.js";
import { digestOf } from "../../trust/index.js";
import { digitsOf, type Store } from "../store.js";
import { commit, completePending } from "./commit.js";
import { ARCHIVE_NOTE_SUFFIX, bytesIn, ifPresent, isAbandoned, type LogPaths, namesIn, numbered } from "./paths.js";
import { FileReader } from "./reader.js";

/** Removes what killed writers staged. The rename comes first, so that one who was only stalled cannot claim half. */
function sweepStaging(paths: LogPaths): void {
  for (const name of namesIn(paths.staging)) {
    const folder = join(paths.staging, name);
    if (!isAbandoned(folder)) continue;
    ifPresent(() => renameSync(folder, `${folder}~`));
    rmSync(`${folder}~`, { recursive: true, force: true });
  }
}

export function openFileStore(paths: LogPaths): Store {
  sweepStaging(paths);
  if (mkdirSync(paths.data, { recursive: true }) !== undefined) syncFolder(join(paths.data, ".."));
  return {
    read: async () => new FileReader(paths),
    async latest() {
      await completePending(paths);
      return bytesIn(paths.checkpoint);
    },
    commit: (change) => commit(paths, change),
    async putBlob(kind, digest, bytes) {
      const file = join(paths.blobs[kind], digitsOf(digest));
      if (statSync(file, { throwIfNoEntry: false })?.size === bytes.length) return;
      // Evidence holds a payload, which is for the operator's eyes only.
      await writeLargeFileDurably(file, bytes, kind === "evidence" ? 0o600 : 0o644);
    },
    putSnapshot: async (note) => writeFileDurably(paths.snapshot, note),
    putAside(size, bytes) {
      const file = join(paths.setAside, numbered(size, `-${digitsOf(digestOf(bytes)).slice(0, 16)}`));
      writeFileDurably(file, bytes);
      syncFolder(paths.data);
      return file;
    },
    putArchiveNote: (size, note) => writeFileDurably(join(paths.segments, numbered(size, ARCHIVE_NOTE_SUFFIX)), note),
    close: async () => {},
  };
}
