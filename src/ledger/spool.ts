// Quarantines on their way to the log. Each is a signed file, so that it outlives a crash and cannot be planted, and
// any process in the folder may append it. It reaches the log once because a commit fails unless its writer has seen
// the whole log, and a writer drops every entry whose receipt it has seen.
import { mkdirSync, rmSync } from "node:fs";
import { dirname, join } from "node:path";
import { messageOf, TenterhookError } from "../shared/errors.js";
import { syncFolder, writeFileDurably } from "../shared/files.js";
import { digestOf } from "../trust/index.js";
import type { Chain, Entry } from "./chain.js";
import { bytesIn, isAbandoned, namesIn } from "./file/paths.js";
import { noteError, openNote } from "./format/note.js";
import { encodeReceipt, GENESIS, isQuarantine, parseReceipt } from "./format/receipt.js";
import { bodyOf } from "./format/summary.js";
import type { Writer } from "./recover.js";
import { digitsOf, Unreachable } from "./store.js";
import type { QuarantineBody, Receipt } from "./types.js";

const TITLE = "tenterhook spool v1";
const NOTE = ".note";
const EVIDENCE = ".evidence";

type QuarantineReceipt = Receipt & QuarantineBody;

interface Waiting {
  /** As it will be in the log, but for `prev`, `tick` and `seq`, which is the lowest that it can get. */
  readonly receipt: QuarantineReceipt;
  /** What the disk refused, by file name. */
  readonly unsaved: Map<string, Uint8Array>;
  /** Found on disk, so its receipt may be among those that this process has already passed. */
  maybeLogged: boolean;
  evidence: "waiting" | "refused" | "stored";
}

function idOf({ time, host, name, module_digest, evidence_digest }: QuarantineReceipt): string {
  const identity = digestOf(Buffer.from(JSON.stringify([host, name, module_digest, evidence_digest])));
  return `${time.replace(/\D/g, "")}-${digitsOf(identity).slice(0, 32)}`;
}

export function hasSpooled(folder: string): boolean {
  return namesIn(folder).some((name) => name.endsWith(NOTE));
}

export class Spool {
  readonly #folder: string;
  readonly #writer: Writer;
  readonly #waiting = new Map<string, Waiting>();
  /** Files that were reported once, and are passed over. */
  readonly #refused = new Set<string>();

  constructor(folder: string, writer: Writer) {
    this.#folder = folder;
    this.#writer = writer;
  }

  get size(): number {
    return this.#waiting.size;
  }

  /** False if a quarantine has come in since `prepare`. */
  get ready(): boolean {
    return [...this.#waiting.values()].every(({ evidence }) => evidence !== "waiting");
  }

  entries(): (Entry & { readonly body: QuarantineBody })[] {
    return [...this.#waiting.values()].map(({ receipt }) => {
      return { body: bodyOf(receipt), tick: receipt.tick, time: receipt.time, host: receipt.host };
    });
  }

  add({ body, ...header }: Entry & { readonly body: QuarantineBody }, logSize: number, evidence: Uint8Array): void {
    const { line, receipt } = encodeReceipt(body, { ...header, schema_version: 1, seq: logSize, prev: GENESIS });
    if (!isQuarantine(receipt)) throw new TenterhookError("usage", "Only a quarantine is spooled.", "Use append.");
    const id = idOf(receipt);
    const { signer } = this.#writer.keys;
    const note = signer.sign(`${TITLE}\n${signer.origin}\n${line}\n`);
    const unsaved = new Map([
      [id + EVIDENCE, evidence],
      [id + NOTE, note],
    ]);
    this.#waiting.set(id, { receipt, unsaved, maybeLogged: false, evidence: "waiting" });
    const failure = this.#save(unsaved);
    if (failure === undefined) return;
    // The caller may use its buffer again.
    if (unsaved.has(id + EVIDENCE)) unsaved.set(id + EVIDENCE, Uint8Array.from(evidence));
    this.#writer.warn(`The quarantine of ${receipt.name} is held in memory until the disk takes it: ${failure}.`);
  }

  #save(unsaved: Map<string, Uint8Array>): string | undefined {
    let failure: string | undefined;
    for (const [name, bytes] of unsaved) {
      try {
        if (mkdirSync(this.#folder, { recursive: true }) !== undefined) syncFolder(dirname(this.#folder));
        writeFileDurably(join(this.#folder, name), bytes, name.endsWith(EVIDENCE) ? 0o600 : 0o644);
        unsaved.delete(name);
      } catch (error) {
        failure = messageOf(error);
      }
    }
    return failure;
  }

  /** Takes in what other processes, or earlier ones, have spooled. True if there was any. */
  scan(): boolean {
    for (const { unsaved } of this.#waiting.values()) this.#save(unsaved);
    const before = this.size;
    const names = new Set(namesIn(this.#folder).sort());
    for (const name of names) {
      const [id = ""] = name.split(".");
      if (this.#waiting.has(id) || this.#refused.has(name)) continue;
      if (name === id + NOTE) this.#load(name);
      else if (!names.has(id + NOTE) && isAbandoned(join(this.#folder, name))) this.#remove(name);
    }
    return this.size > before;
  }

  #load(name: string): void {
    const file = join(this.#folder, name);
    try {
      const note = bytesIn(file);
      if (note === undefined) return;
      const [title, , line = ""] = openNote(note, this.#writer.keys.trust, file).text.split("\n");
      const receipt = parseReceipt(Buffer.from(line));
      if (title !== TITLE || receipt === undefined || !isQuarantine(receipt) || name !== idOf(receipt) + NOTE) {
        throw noteError("malformed", file, "is not a spooled quarantine of that name");
      }
      this.#waiting.set(idOf(receipt), { receipt, unsaved: new Map(), maybeLogged: true, evidence: "waiting" });
    } catch (error) {
      this.#refused.add(name);
      this.#writer.warn(`A file in the spool is ignored: ${messageOf(error)}`);
    }
  }

  /** Drops the entry that a receipt in the log came from, if there is one. */
  settle(receipt: Receipt): void {
    if (!isQuarantine(receipt)) return;
    const id = idOf(receipt);
    if (!this.#waiting.delete(id)) return;
    this.#remove(id + EVIDENCE);
    this.#remove(id + NOTE);
  }

  #remove(name: string): void {
    try {
      rmSync(join(this.#folder, name), { force: true });
    } catch (error) {
      this.#refused.add(name);
      this.#writer.warn(`A file in the spool has served its purpose, but cannot be removed: ${messageOf(error)}.`);
    }
  }

  /** Drops what is in the log already, and stores the evidence of the rest, so that `entries` can be appended. */
  async prepare(chain: Chain): Promise<void> {
    const found = [...this.#waiting.values()].filter(({ maybeLogged }) => maybeLogged);
    const from = found.reduce((lowest, { receipt }) => Math.min(lowest, receipt.seq), chain.summary.size);
    await chain.revisit(from, (line) => {
      const receipt = line.includes('Quarantine"}') ? parseReceipt(line) : undefined;
      if (receipt !== undefined) this.settle(receipt);
    });
    for (const waiting of found) waiting.maybeLogged = false;
    for (const [id, waiting] of this.#waiting)
      if (waiting.evidence !== "stored") await this.#storeEvidence(id, waiting);
  }

  async #storeEvidence(id: string, waiting: Waiting): Promise<void> {
    const { name, evidence_digest } = waiting.receipt;
    try {
      // If it is gone, another process has stored it or the operator has deleted it.
      const bytes = waiting.unsaved.get(id + EVIDENCE) ?? bytesIn(join(this.#folder, id + EVIDENCE));
      if (bytes !== undefined && digestOf(bytes) === evidence_digest) {
        await this.#writer.store.putBlob("evidence", evidence_digest, bytes);
      }
      waiting.evidence = "stored";
    } catch (error) {
      if (error instanceof Unreachable) throw error;
      // Evidence that does not fit must not keep out the receipt, and all the receipts behind it.
      if (waiting.evidence === "waiting")
        this.#writer.warn(`The evidence against ${name} is not stored: ${messageOf(error)}`);
      waiting.evidence = "refused";
    }
  }
}
