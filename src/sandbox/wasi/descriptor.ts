import { createHash } from "node:crypto";
import { isAbsolute } from "node:path";
import type {
  DescriptorFlags,
  DescriptorStat,
  DirectoryEntry,
  MetadataHashValue,
  OpenFlags,
  PathFlags,
} from "@bytecodealliance/preview2-shim/interfaces/wasi-filesystem-types";
import type { FileError, FileFacts, FileType } from "../host/answers.js";
import { PRICES, priceOf } from "../host/prices.js";
import { datetimeOf } from "./clock.js";
import { type Folder, isFileError, type Place } from "./folder.js";
import { type Failure, failure, type Handles, Resource } from "./resource.js";
import { InputStream, transferLength } from "./streams.js";

type Result<T> = T | Failure<string>;

function result<T, U>(value: T | FileError, map: (value: T) => Result<U>): Result<U> {
  return isFileError(value) ? failure(value.error) : map(value);
}

function statOf({ type, size, modified }: FileFacts): DescriptorStat {
  const time = datetimeOf(BigInt(modified) * 1_000_000n);
  const times = { dataAccessTimestamp: time, dataModificationTimestamp: time, statusChangeTimestamp: time };
  return { type, linkCount: 1n, size: BigInt(size), ...times };
}

export class DirectoryEntryStream extends Resource {
  readonly #entries: readonly (readonly [string, FileType])[];
  #next = 0;

  constructor(handles: Handles, entries: readonly (readonly [string, FileType])[]) {
    super(handles);
    this.#entries = entries;
  }

  readDirectoryEntry(): DirectoryEntry | undefined {
    const entry = this.#entries[this.#next++];
    return entry && { name: entry[0], type: entry[1] };
  }
}

/** A file or a folder under an `fs.read` grant. It is a path, and holds no file open. */
export class Descriptor extends Resource {
  readonly #folder: Folder;
  readonly #names: readonly string[];
  readonly #type: FileType;

  constructor(handles: Handles, folder: Folder, names: readonly string[], type: FileType) {
    super(handles);
    this.#folder = folder;
    this.#names = names;
    this.#type = type;
  }

  getType(): FileType {
    return this.#type;
  }

  getFlags(): DescriptorFlags {
    return { read: true };
  }

  openAt(pathFlags: PathFlags, path: string, open: OpenFlags, flags: DescriptorFlags): Result<Descriptor> {
    if (open.create || open.truncate || flags.write) return this.refuseWrite(path);
    return result(this.#find(pathFlags, path), ({ names, facts: { type } }) => {
      if (type === "symbolic-link") return failure("loop");
      if (type !== "directory" && open.directory) return failure("not-directory");
      if (type !== "directory" && type !== "regular-file") return failure("not-permitted");
      return new Descriptor(this.handles, this.#folder, names, type);
    });
  }

  read(length: bigint, offset: bigint): Result<[Uint8Array, boolean]> {
    if (this.#type === "directory") return failure("is-directory");
    const wanted = transferLength(length);
    return result(this.#folder.read(this.#names, offset, wanted), (bytes) => [bytes, bytes.length === 0 && wanted > 0]);
  }

  readViaStream(start: bigint): Result<InputStream> {
    if (this.#type === "directory") return failure("is-directory");
    let offset = start;
    return new InputStream(this.handles, (length) => {
      const bytes = this.#folder.read(this.#names, offset, length);
      if (!isFileError(bytes)) offset += BigInt(bytes.length);
      return bytes;
    });
  }

  readDirectory(): Result<DirectoryEntryStream> {
    return result(this.#folder.list(this.#names), (entries) => new DirectoryEntryStream(this.handles, entries));
  }

  readlinkAt(path: string): Result<string> {
    return result(this.#find({}, path), ({ names }) =>
      // An absolute target would tell of the machine outside.
      result(this.#folder.link(names), (target) => (isAbsolute(target) ? failure("not-permitted") : target)),
    );
  }

  stat(): Result<DescriptorStat> {
    return result(this.#folder.stat(this.#names), statOf);
  }

  statAt(pathFlags: PathFlags, path: string): Result<DescriptorStat> {
    return result(this.#find(pathFlags, path), ({ facts }) => statOf(facts));
  }

  metadataHash(): MetadataHashValue {
    return this.#hashOf(this.#names);
  }

  metadataHashAt(pathFlags: PathFlags, path: string): Result<MetadataHashValue> {
    return result(this.#find(pathFlags, path), ({ names }) => this.#hashOf(names));
  }

  isSameObject(other: Descriptor): boolean {
    return this.#folder.pathOf(this.#names) === other.#folder.pathOf(other.#names);
  }

  /** Advice and syncing ask nothing of a file that cannot change. */
  advise(): void {}

  sync(): void {}

  syncData(): void {}

  /** Stands for every method that would change something. */
  refuseWrite(...args: unknown[]): Failure<string> {
    for (const arg of args) {
      if (typeof arg === "string" || arg instanceof Uint8Array) this.handles.session.meter.charge(priceOf(arg));
    }
    return failure("read-only");
  }

  #find({ symlinkFollow = false }: PathFlags, path: string): Place | FileError {
    this.handles.session.meter.charge(priceOf(path));
    if (this.#type !== "directory") return { error: "not-directory" };
    return this.#folder.find(this.#names, path, symlinkFollow);
  }

  /** C libraries use it as an inode number. One made from the path tells nothing of the machine. */
  #hashOf(names: readonly string[]): MetadataHashValue {
    this.handles.session.meter.charge(PRICES.fileSystem);
    const digest = createHash("sha256").update(this.#folder.pathOf(names)).digest();
    return { lower: digest.readBigUInt64LE(0), upper: digest.readBigUInt64LE(8) };
  }
}

const WRITING_METHODS = [
  "write",
  "writeViaStream",
  "appendViaStream",
  "setSize",
  "setTimes",
  "setTimesAt",
  "createDirectoryAt",
  "removeDirectoryAt",
  "linkAt",
  "symlinkAt",
  "renameAt",
  "unlinkFileAt",
];

for (const name of WRITING_METHODS) Reflect.set(Descriptor.prototype, name, Descriptor.prototype.refuseWrite);
