import { asTenterhookError, messageOf, TenterhookError } from "../shared/errors.js";
import { digestOf } from "../trust/index.js";
import { Chain, type Draft } from "./chain.js";
import { logPaths } from "./file/paths.js";
import { mendText } from "./format/receipt.js";
import { keepAlive, type Patience, persist, Turns } from "./patience.js";
import type { Recovered, Writer } from "./recover.js";
import { Spool } from "./spool.js";
import { Unreachable } from "./store.js";
import type { BlobKind, Ledger, LedgerOptions, QuarantineBody, Receipt, ReceiptBody, Standing } from "./types.js";

export const DEFAULT_PATIENCE_MS = 120_000;
const POLL_MS = 250;

export class OpenLedger implements Ledger {
  reachable = true;
  readonly #writer: Writer;
  readonly #host: string;
  readonly #patience: number;
  readonly #chain: Chain;
  readonly #spool: Spool;
  readonly #listeners = new Set<{ readonly listener: (receipt: Receipt) => void }>();
  /** Each use of the chain takes a turn. So does each whole append, to stay in order while it waits between uses. */
  readonly #uses = new Turns();
  readonly #appends = new Turns();
  #standing: Standing | undefined;
  #timer: NodeJS.Timeout | undefined;
  #syncQueued = false;
  #lastTrouble: string | undefined;
  #closing: Promise<void> | undefined;

  constructor(options: LedgerOptions, writer: Writer, recovered: Recovered) {
    this.#writer = writer;
    this.#host = mendText(options.host);
    this.#patience = options.patience ?? DEFAULT_PATIENCE_MS;
    this.#chain = new Chain(writer, recovered, (receipts) => this.#tell(receipts));
    this.#spool = new Spool(logPaths(options.dir).spool[options.database === undefined ? "file" : "database"], writer);
  }

  /** Appends what an earlier process left in the spool, and starts to follow the log. */
  async start(): Promise<void> {
    await this.#uses.take(() => this.#chain.snapshot("if-due"));
    this.#scan();
    await this.flush();
    this.#timer = setTimeout(() => this.wake(), POLL_MS).unref();
  }

  get standing(): Standing {
    if (this.#standing === undefined) {
      const { size, serial, ticks, quarantined, switches } = this.#chain.summary;
      const spooled = this.#spool.entries().map(({ body }) => [body.module_digest, body] as const);
      const tick = ticks.get(this.#host) ?? 0;
      this.#standing = { size, serial, tick, quarantined: new Map([...quarantined, ...spooled]), switches };
    }
    return this.#standing;
  }

  async append(bodies: readonly ReceiptBody[], tick: number, check?: (standing: Standing) => void): Promise<Receipt[]> {
    const patience = this.#admit();
    const attempt = this.#attempts(bodies, tick, check);
    return keepAlive(this.#appends.take(() => persist(() => this.#uses.take(attempt), patience)));
  }

  quarantine(body: Omit<QuarantineBody, "evidence_digest">, tick: number, evidence: Uint8Array): void {
    const entry = { body: { ...body, evidence_digest: digestOf(evidence) }, tick, time: now(), host: this.#host };
    this.#spool.add(entry, this.#chain.summary.size, evidence);
    this.#standing = undefined;
    this.wake();
  }

  async store(kind: BlobKind, digest: string, bytes: Uint8Array): Promise<void> {
    const put = (): Promise<boolean> => this.#ask(this.#writer.store.putBlob(kind, digest, bytes).then(() => true));
    await keepAlive(persist(put, this.#admit()));
  }

  secretFor(purpose: string): Uint8Array {
    return this.#writer.keys.secretFor(purpose);
  }

  subscribe(listener: (receipt: Receipt) => void): () => void {
    const subscription = { listener };
    this.#listeners.add(subscription);
    return () => void this.#listeners.delete(subscription);
  }

  async flush(): Promise<number> {
    if (this.#closing === undefined) await keepAlive(this.#drain());
    return this.#spool.size;
  }

  close(): Promise<void> {
    this.#closing ??= keepAlive(this.#close());
    return this.#closing;
  }

  /** Looks for news, in the background. */
  wake(): void {
    if (this.#syncQueued || this.#timer === undefined) return;
    this.#syncQueued = true;
    void this.#uses.take(async () => {
      this.#syncQueued = false;
      if (this.#timer === undefined) return;
      try {
        this.#scan();
        await this.#ask(this.#chain.follow());
        if (this.#spool.size > 0) await this.#attempts([], 0)();
        this.#lastTrouble = undefined;
      } catch (error) {
        this.#report(error);
      } finally {
        // Counted from now, so that slow attempts to connect leave gaps in which an idle process can end.
        this.#timer?.refresh();
      }
    });
  }

  async #close(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    // With the store out of reach, closing it first ends any wait for an answer. The spool is safe on disk.
    if (!this.reachable) await this.#writer.store.close();
    await this.#appends.take(() => this.#drain());
    await this.#uses.take(() => this.#chain.snapshot("closing"));
    await this.#writer.store.close();
    const { size } = this.#spool;
    if (size > 0)
      this.#writer.warn(`Quarantines not yet in the log: ${size}. The next host in this folder appends them.`);
  }

  #admit(): Patience {
    if (this.#closing !== undefined) throw new TenterhookError("host-closed", "The log is closed.", "Open it again.");
    return { limit: this.#patience, since: performance.now(), waits: () => this.#closing === undefined };
  }

  async #drain(): Promise<void> {
    const patience = { limit: this.#patience, since: performance.now(), waits: () => false };
    const attempt = async (): Promise<true | undefined> => {
      if (this.#spool.size > 0) await this.#uses.take(this.#attempts([], 0));
      return this.#spool.size === 0 || undefined;
    };
    await persist(attempt, patience).catch((error: unknown) => this.#report(error));
  }

  /**
   * Gives a function that tries once to append the bodies, and gives `undefined` if it is to be called again. The
   * spool goes first, so that a release is never logged before the quarantine that it lifts.
   */
  #attempts(
    bodies: readonly ReceiptBody[],
    tick: number,
    check?: (standing: Standing) => void,
  ): () => Promise<Receipt[] | undefined> {
    let draft: Draft | undefined;
    const made = (): Receipt[] | undefined =>
      draft?.state === "made" ? draft.receipts.slice(draft.receipts.length - bodies.length) : undefined;
    return async () => {
      const ready = made() === undefined && (await this.#ask(this.#chain.prepare()));
      if (!ready || made() !== undefined) return made();
      // A commit in doubt may yet be made, so until the log grows, only the very same lines are safe to send.
      if (draft?.state !== "in-doubt" || draft.size !== this.#chain.summary.size) {
        this.#scan();
        do await this.#ask(this.#spool.prepare(this.#chain));
        while (!this.#spool.ready);
        this.#standing = undefined;
        check?.(this.standing);
        const own = bodies.map((body) => ({ body, tick, time: now(), host: this.#host }));
        const entries = [...this.#spool.entries(), ...own];
        if (entries.length === 0) return [];
        draft = this.#chain.draft(entries);
      }
      await this.#ask(this.#chain.commit(draft, bodies.length > 0));
      return made();
    };
  }

  /** Notes whether the store answered. */
  async #ask<T>(question: Promise<T>): Promise<T> {
    try {
      const answer = await question;
      this.reachable = true;
      return answer;
    } catch (cause) {
      const error = asTenterhookError(cause);
      if (error instanceof Unreachable) this.#report(error);
      this.reachable = error.code !== "operational";
      throw error;
    }
  }

  #scan(): void {
    if (this.#spool.scan()) this.#standing = undefined;
  }

  #tell(receipts: readonly Receipt[]): void {
    for (const receipt of receipts) this.#spool.settle(receipt);
    this.#standing = undefined;
    for (const receipt of receipts) {
      for (const { listener } of this.#listeners) {
        try {
          listener(receipt);
        } catch (error) {
          this.#writer.warn(`A subscriber failed on receipt ${receipt.seq}: ${messageOf(error)}`);
        }
      }
    }
  }

  /** Warns once for each spell of the same trouble. */
  #report(cause: unknown): void {
    const error = asTenterhookError(cause);
    if (error.code !== this.#lastTrouble) this.#writer.warn(error.message);
    this.#lastTrouble = error.code;
  }
}

function now(): string {
  return new Date().toISOString();
}
