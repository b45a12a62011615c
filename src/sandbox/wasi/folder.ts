import { resolve } from "node:path";
import type { FileError, FileFacts, Questions } from "../host/answers.js";
import { PRICES, priceOf } from "../host/prices.js";
import type { Session } from "../host/session.js";
import { Disk, NOT_PERMITTED } from "./disk.js";

const MAX_PATH_LENGTH = 4096;
const MAX_LINKS = 40;
/** Besides `/`, what Windows would read as a separator, a drive, a stream, a device or a dotted name. */
const UNSAFE_NAME = process.platform === "win32" ? /[\0\\:]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i : /\0/;

/** A file or folder, by its names from the granted folder down. None but the last can be a link. */
export interface Place {
  readonly names: readonly string[];
  readonly facts: FileFacts;
}

export function isFileError(value: unknown): value is FileError {
  return typeof value === "object" && value !== null && "error" in value;
}

/** A granted folder as a guest sees it. Every look at the disk is paid for and recorded. */
export class Folder {
  /** As the grant spells it, which is also where the guest finds it. */
  readonly name: string;
  readonly #session: Session;
  readonly #disk: Disk;

  constructor(session: Session, name: string) {
    this.name = name;
    this.#session = session;
    this.#disk = new Disk(resolve(session.surroundings.settings.dir, name));
  }

  pathOf(names: readonly string[]): string {
    return [this.name, ...names].join("/");
  }

  stat(names: readonly string[]): FileFacts | FileError {
    return this.#ask("fs.stat", names, "", () => this.#disk.stat(names));
  }

  link(names: readonly string[]): string | FileError {
    return this.#ask("fs.link", names, "", () => this.#disk.link(names));
  }

  list(names: readonly string[]): Questions["fs.list"] {
    const entries = this.#ask("fs.list", names, "", () => this.#disk.list(names));
    if (!isFileError(entries)) this.#session.meter.charge(entries.length * PRICES.item);
    return entries;
  }

  read(names: readonly string[], offset: bigint, length: number): Uint8Array | FileError {
    const look = (): Uint8Array | FileError => this.#disk.read(names, Number(offset), length);
    const bytes = this.#ask("fs.read", names, `${offset}+${length} `, look);
    if (!isFileError(bytes)) this.#session.chargeBytes(bytes.length);
    return bytes;
  }

  /** Follows a path one name at a time, so that neither `..` nor a link ever leads above `base`. */
  find(base: readonly string[], path: string, followLast: boolean): Place | FileError {
    if (path.length > MAX_PATH_LENGTH) return { error: "name-too-long" };
    if (path === "") return { error: "no-entry" };
    if (path.startsWith("/")) return NOT_PERMITTED;
    const names = [...base];
    const pending = path.split("/").reverse();
    let facts: FileFacts | FileError | undefined;
    let links = 0;
    for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
      if (name === "" || name === ".") continue;
      facts = undefined;
      if (name === "..") {
        if (names.length === base.length) return NOT_PERMITTED;
        names.pop();
        continue;
      }
      if (UNSAFE_NAME.test(name)) return { error: "invalid" };
      names.push(name);
      facts = this.stat(names);
      if (isFileError(facts)) return facts;
      if (facts.type === "symbolic-link" && (followLast || pending.length > 0)) {
        const target = ++links > MAX_LINKS ? { error: "loop" } : this.link(names);
        if (isFileError(target)) return target;
        if (target.startsWith("/")) return NOT_PERMITTED;
        this.#session.meter.charge(priceOf(target));
        pending.push(...target.split("/").reverse());
        names.pop();
        facts = undefined;
      } else if (facts.type !== "directory" && pending.length > 0) return { error: "not-directory" };
    }
    facts ??= this.stat(names);
    return isFileError(facts) ? facts : { names, facts };
  }

  #ask<Q extends `fs.${"stat" | "link" | "list" | "read"}`>(
    question: Q,
    names: readonly string[],
    detail: string,
    look: () => Questions[Q],
  ): Questions[Q] {
    this.#session.meter.charge(PRICES.fileSystem + names.length * PRICES.wasiCall);
    return this.#session.ask(question, detail + this.pathOf(names), look);
  }
}
