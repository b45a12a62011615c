import { type Checkpoint, signCheckpoint } from "./format/checkpoint.js";
import { sameBytes } from "./format/merkle.js";
import { encodeReceipt, mendText } from "./format/receipt.js";
import type { Summary } from "./format/summary.js";
import { type Recovered, setTailAside, type Writer } from "./recover.js";
import { archivedPart, checkpointOf, linesBetween, replay } from "./replay.js";
import type { LogReader, Receipt, ReceiptBody } from "./types.js";

/** At most this many receipts follow the snapshot, and so have to be read when a long log is opened. */
const SNAPSHOT_EVERY = 64;

/** A receipt that has yet to get its place in the log. */
export interface Entry {
  readonly body: ReceiptBody;
  readonly tick: number;
  readonly time: string;
  readonly host: string;
}

/** Receipts chained to the log as it was at `size`. Until the log grows, it is safe to commit again and again. */
export interface Draft {
  readonly size: number;
  readonly lines: readonly Buffer[];
  readonly receipts: readonly Receipt[];
  readonly summary: Summary;
  state: "new" | "in-doubt" | "made";
}

/** Chains an entry to a summary, and adds it. */
export function extend(summary: Summary, { body, tick, time, host }: Entry): { line: Buffer; receipt: Receipt } {
  const raised = Math.max(tick || 0, summary.ticks.get(mendText(host)) ?? 0);
  const encoded = encodeReceipt(body, {
    schema_version: 1,
    seq: summary.size,
    prev: summary.prev,
    tick: raised,
    time,
    host,
  });
  summary.add(encoded.line, encoded.receipt);
  return encoded;
}

/** One process's verified knowledge of the log, and its way to extend it. Calls must not overlap. */
export class Chain {
  summary: Summary;
  #checkpoint: Checkpoint;
  #snapshotSize: number;
  #wrote = false;
  /** The draft that a caller waits for. If its commit gave no clear answer, the line in its place will. */
  #awaited: Draft | undefined;
  readonly #writer: Writer;
  readonly #onReceipts: (receipts: readonly Receipt[]) => void;

  constructor(writer: Writer, recovered: Recovered, onReceipts: (receipts: readonly Receipt[]) => void) {
    this.#writer = writer;
    this.summary = recovered.summary;
    this.#checkpoint = recovered.checkpoint;
    this.#snapshotSize = recovered.snapshotSize;
    this.#onReceipts = onReceipts;
  }

  /** Takes in what others have appended. */
  async follow(): Promise<void> {
    if (!sameBytes(await this.#writer.store.latest(), this.#checkpoint.note)) await this.#read(false);
  }

  /** Also makes sure that the log ends where its checkpoint does. False if it is changing, and worth another try. */
  async prepare(): Promise<boolean> {
    await this.#writer.keys.refresh();
    this.#writer.keys.requireTrusted();
    await this.#writer.store.latest();
    return this.#read(true);
  }

  async #read(toWrite: boolean): Promise<boolean> {
    const reader = await this.#writer.store.read();
    try {
      const checkpoint = await this.#verify(reader);
      const from = this.summary.size < reader.start ? archivedPart(reader, this.#writer.keys.trust) : this.summary;
      const receipts: Receipt[] = [];
      let found = false;
      const replayed = await replay(reader, from, checkpoint, (line, receipt) => {
        receipts.push(receipt);
        found ||= sameBytes(line, this.#awaited?.lines.at(-1));
      });
      if (found && this.#awaited?.state === "in-doubt") this.#awaited.state = "made";
      if (from !== this.summary)
        this.#writer.warn(`Receipts before ${from.size} were archived before this host saw them.`);
      this.#advance(replayed.summary, checkpoint, receipts);
      if (toWrite && replayed.tail.length > 0) await setTailAside(this.#writer, reader, replayed);
      return !reader.unfinished && replayed.tail.length === 0;
    } finally {
      await reader.close();
    }
  }

  async #verify(reader: LogReader): Promise<Checkpoint> {
    if (sameBytes(reader.checkpoint, this.#checkpoint.note)) return this.#checkpoint;
    try {
      return checkpointOf(reader, this.#writer.keys.trust);
    } catch {
      // Another host may have moved on to a key that was added to trust.toml since this one read it.
      await this.#writer.keys.refresh();
      return checkpointOf(reader, this.#writer.keys.trust);
    }
  }

  #advance(summary: Summary, checkpoint: Checkpoint, receipts: readonly Receipt[]): void {
    const grew = summary.size > this.summary.size;
    this.summary = summary;
    this.#checkpoint = checkpoint;
    if (grew) this.#onReceipts(receipts);
  }

  draft(entries: readonly Entry[]): Draft {
    const summary = this.summary.copy();
    const encoded = entries.map((entry) => extend(summary, entry));
    const [lines, receipts] = [encoded.map(({ line }) => line), encoded.map(({ receipt }) => receipt)];
    return { size: this.summary.size, lines, receipts, summary, state: "new" };
  }

  /** Leaves the outcome in `draft.state`: now or, for the latest draft that is `awaited`, when the log is next read. */
  async commit(draft: Draft, awaited: boolean): Promise<void> {
    const { store, keys } = this.#writer;
    const checkpoint = signCheckpoint(draft.summary.head(), keys.signer);
    const triedBefore = draft.state === "in-doubt";
    draft.state = "in-doubt";
    if (awaited) this.#awaited = draft;
    const { lines } = draft;
    const result = await store.commit({
      base: this.#checkpoint.note,
      after: this.summary,
      lines,
      checkpoint: checkpoint.note,
    });
    if (result === "overtaken" && !triedBefore) draft.state = "new";
    if (result !== "made") return;
    draft.state = "made";
    this.#wrote = true;
    this.#advance(draft.summary, checkpoint, draft.receipts);
    await this.snapshot("if-due");
  }

  /** Brings the snapshot up to date, if it has fallen behind or, on `"closing"`, if this process has appended. */
  async snapshot(when: "if-due" | "closing"): Promise<void> {
    const behind = this.summary.size - this.#snapshotSize;
    if (when === "closing" ? behind === 0 || !this.#wrote : behind < SNAPSHOT_EVERY) return;
    this.#snapshotSize = this.summary.size;
    // It only saves time: whatever keeps it from being written, the next append reports.
    await this.#writer.store.putSnapshot(this.summary.sign("snapshot", this.#writer.keys.signer)).catch(() => {});
  }

  /** Shows `visit` the lines that this process has already taken in, from `from` on, as far as they are at hand. */
  async revisit(from: number, visit: (line: Buffer) => void): Promise<void> {
    if (from >= this.summary.size) return;
    const reader = await this.#writer.store.read();
    try {
      for await (const lines of linesBetween(reader, Math.max(from, reader.start), this.summary.size))
        lines.forEach(visit);
    } finally {
      await reader.close();
    }
  }
}
