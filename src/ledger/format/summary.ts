// What a run of receipts adds up to: enough to check the next line, extend the tree and tell the standing. Signed,
// it is the snapshot that spares a host from reading a long log, or the note that stands in for archived segments.
import { toBase64 } from "../../shared/text.js";
import { digestOf, type LogTrust } from "../../trust/index.js";
import type { QuarantineBody, Receipt } from "../types.js";
import { MerkleTree } from "./merkle.js";
import { type NoteSigner, noteError, openNote } from "./note.js";
import type { TreeHead } from "./proofs.js";
import { GENESIS, isQuarantine } from "./receipt.js";

/** A power of two, so that each closed segment is a complete subtree and its root can stand for it. */
export const SEGMENT_RECEIPTS = 16_384;

/** The first line of the note. It has spaces, which no origin has, so that a summary is never a checkpoint. */
const TITLES = { snapshot: "tenterhook snapshot v1", archive: "tenterhook archive v1" } as const;

type SummaryKind = keyof typeof TITLES;

interface Stored {
  readonly size: number;
  readonly prev: string;
  readonly segments: readonly string[];
  readonly frontier: readonly string[];
  readonly last_offset: number;
  readonly end_offset: number;
  readonly serial: number;
  readonly ticks: readonly [string, number][];
  readonly quarantined: readonly QuarantineBody[];
  readonly switches: readonly [string, boolean][];
}

const decode = (hashes: readonly string[]): Uint8Array[] => hashes.map((text) => Buffer.from(text, "base64"));

export function bodyOf(receipt: Receipt & QuarantineBody): QuarantineBody {
  const { schema_version, seq, prev, tick, time, host, ...body } = receipt;
  return body;
}

export class Summary {
  /** The roots of the full segments. */
  segments: Uint8Array[] = [];
  /** Where the last line starts and ends, in bytes from the start of its segment. */
  lastOffset = 0;
  endOffset = 0;
  serial = -1;
  ticks = new Map<string, number>();
  quarantined = new Map<string, QuarantineBody>();
  switches = new Map<string, boolean>();
  /** The receipts after the full segments. */
  #rest = new MerkleTree();
  /** The last line until its digest is asked for: a matching root already vouches for the lines in between. */
  #last: Buffer | string = GENESIS;

  get size(): number {
    return this.segments.length * SEGMENT_RECEIPTS + this.#rest.size;
  }

  /** The `prev` of the next receipt. */
  get prev(): string {
    if (typeof this.#last !== "string") this.#last = digestOf(this.#last);
    return this.#last;
  }

  /** A tree of its own, which the caller may extend. */
  tree(): MerkleTree {
    const full = new MerkleTree();
    for (const root of this.segments) full.appendSubtree(root, SEGMENT_RECEIPTS);
    return new MerkleTree(this.size, [...full.frontier, ...this.#rest.frontier]);
  }

  head(): TreeHead {
    return { size: this.size, root: this.tree().root() };
  }

  add(line: Buffer, receipt: Receipt): void {
    this.lastOffset = this.#rest.size === 0 ? 0 : this.endOffset;
    this.endOffset = this.lastOffset + line.length + 1;
    this.#last = line;
    this.#rest.append(line);
    if (this.#rest.size === SEGMENT_RECEIPTS) {
      this.segments.push(this.#rest.root());
      this.#rest = new MerkleTree();
    }
    this.ticks.set(receipt.host, receipt.tick);
    if ("manifest_serial" in receipt) this.serial = Math.max(this.serial, receipt.manifest_serial);
    else if (isQuarantine(receipt)) this.quarantined.set(receipt.module_digest, bodyOf(receipt));
    else if (receipt.type === "ModuleRelease") this.quarantined.delete(receipt.module_digest);
    else if (receipt.type === "ModuleEnable") this.switches.set(receipt.name, true);
    else if (receipt.type === "ModuleDisable") this.switches.set(receipt.name, false);
  }

  copy(): Summary {
    const copy = Object.assign(new Summary(), this, {
      segments: [...this.segments],
      ticks: new Map(this.ticks),
      quarantined: new Map(this.quarantined),
      switches: new Map(this.switches),
    });
    copy.#rest = new MerkleTree(this.#rest.size, this.#rest.frontier);
    copy.#last = this.#last;
    return copy;
  }

  sign(kind: SummaryKind, signer: NoteSigner): Uint8Array {
    const stored: Stored = {
      size: this.size,
      prev: this.prev,
      segments: this.segments.map(toBase64),
      frontier: this.#rest.frontier.map(toBase64),
      last_offset: this.lastOffset,
      end_offset: this.endOffset,
      serial: this.serial,
      ticks: [...this.ticks],
      quarantined: [...this.quarantined.values()],
      switches: [...this.switches],
    };
    return signer.sign(`${TITLES[kind]}\n${signer.origin}\n${JSON.stringify(stored)}\n`);
  }

  /** Parses and verifies. Only a holder of the log key can have written the JSON, so its shape is taken on trust. */
  static open(kind: SummaryKind, note: Uint8Array, trust: LogTrust): Summary {
    const name = `The log's ${kind} note`;
    const [title, origin, json = ""] = openNote(note, trust, name).text.split("\n");
    if (title !== TITLES[kind] || origin !== trust.origin) throw noteError("malformed", name, "is of another kind");
    const stored: Stored = JSON.parse(json);
    const summary = new Summary();
    summary.segments = decode(stored.segments);
    summary.#rest = new MerkleTree(stored.size % SEGMENT_RECEIPTS, decode(stored.frontier));
    summary.#last = stored.prev;
    summary.lastOffset = stored.last_offset;
    summary.endOffset = stored.end_offset;
    summary.serial = stored.serial;
    summary.ticks = new Map(stored.ticks);
    summary.quarantined = new Map(stored.quarantined.map((body) => [body.module_digest, body]));
    summary.switches = new Map(stored.switches);
    return summary;
  }
}
