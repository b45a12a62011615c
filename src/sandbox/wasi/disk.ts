/** The only code that touches files for a guest. It follows no link: `folder.ts` does that, a step at a time. */
import {
  closeSync,
  constants,
  type Dirent,
  fstatSync,
  lstatSync,
  openSync,
  readdirSync,
  readlinkSync,
  readSync,
  realpathSync,
  type Stats,
} from "node:fs";
import { dirname, join } from "node:path";
import { systemCodeOf } from "../../shared/errors.js";
import type { FileError, FileFacts, FileType, Questions } from "../host/answers.js";

/** What a guest may be told. Any other error is the machine's, and operational. */
const ERROR_CODES: Readonly<Record<string, string>> = {
  EACCES: "access",
  EINVAL: "invalid",
  EISDIR: "is-directory",
  ELOOP: "loop",
  ENAMETOOLONG: "name-too-long",
  ENOENT: "no-entry",
  ENOTDIR: "not-directory",
  ENXIO: "no-such-device",
  EPERM: "not-permitted",
};

export const NOT_PERMITTED: FileError = { error: "not-permitted" };

function typeOf(entry: Stats | Dirent): FileType {
  if (entry.isFile()) return "regular-file";
  if (entry.isDirectory()) return "directory";
  if (entry.isSymbolicLink()) return "symbolic-link";
  return entry.isFIFO() ? "fifo" : "unknown";
}

/** A granted folder on this machine. Each path is a list of names with no link before the last. */
export class Disk {
  readonly #folder: string;
  #root: string | undefined;

  constructor(folder: string) {
    this.#folder = folder;
  }

  stat(names: readonly string[]): FileFacts | FileError {
    return this.#within(names, (path) => {
      const stats = lstatSync(path);
      return { type: typeOf(stats), size: stats.size, modified: Math.max(0, Math.floor(stats.mtimeMs)) };
    });
  }

  link(names: readonly string[]): string | FileError {
    return this.#within(names, (path) => readlinkSync(path));
  }

  list(names: readonly string[]): Questions["fs.list"] {
    return this.#within(names, (path) => {
      if (!lstatSync(path).isDirectory()) return { error: "not-directory" };
      const entries = readdirSync(path, { withFileTypes: true }).map((entry) => [entry.name, typeOf(entry)] as const);
      return entries.sort(([a], [b]) => (a < b ? -1 : 1));
    });
  }

  read(names: readonly string[], offset: number, length: number): Uint8Array | FileError {
    return this.#within(names, (path) => {
      // Opening a FIFO would otherwise wait for a writer.
      const file = openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
      try {
        const stats = fstatSync(file);
        if (!stats.isFile()) return NOT_PERMITTED;
        const bytes = new Uint8Array(Math.max(0, Math.min(length, stats.size - offset)));
        return bytes.length === 0 ? bytes : bytes.subarray(0, readSync(file, bytes, 0, bytes.length, offset));
      } finally {
        closeSync(file);
      }
    });
  }

  #within<T>(names: readonly string[], use: (path: string) => T): T | FileError {
    try {
      this.#root ??= realpathSync.native(this.#folder);
      const path = join(this.#root, ...names);
      // A folder that the guest holds open may have been replaced by a link since.
      if (names.length > 0 && !this.#contains(realpathSync.native(dirname(path)))) return NOT_PERMITTED;
      return use(path);
    } catch (error) {
      const code = ERROR_CODES[systemCodeOf(error) ?? ""];
      if (code === undefined) throw error;
      return { error: code };
    }
  }

  #contains(path: string): boolean {
    return join(path, "/").startsWith(join(this.#root ?? "", "/"));
  }
}
