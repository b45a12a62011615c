// The one way out of the host, for a sink's rows and a notifier's alerts alike: a bounded queue, sent in order, one
// batch at a time. Whatever enters is in the end counted as delivered or as dropped.
import { setImmediate as nextTurn } from "node:timers/promises";
import { inspect } from "node:util";
import { systemCodeOf } from "../../shared/errors.js";
import { Queue } from "../../shared/queue.js";
import { counted } from "../../shared/receipt-text.js";
import { quote } from "../../shared/text.js";
import type { DeliveryStats } from "../api/status.js";
import type { Policy } from "./options.js";

const QUEUE_BYTES = 64 * 1024 * 1024;
const BATCH_BYTES = 4 * 1024 * 1024;

export interface Destination<Value> {
  readonly kind: "sink" | "notifier";
  readonly name: string;
  readonly batchSize: number;
  send(values: readonly Value[], signal: AbortSignal): void | Promise<void>;
}

/** Runs `work` until it ends, its time is up or `controller` aborts, even if it takes no notice of its signal. */
export function within(
  timeoutMs: number,
  work: (signal: AbortSignal) => void | Promise<void>,
  controller: AbortController = new AbortController(),
): Promise<void> {
  const { signal } = controller;
  const timer = setTimeout(() => controller.abort(new Error(`no answer within ${timeoutMs} ms`)), timeoutMs);
  return new Promise<void>((resolve, reject) => {
    signal.addEventListener("abort", () => reject(signal.reason));
    Promise.resolve(work(signal)).then(resolve, reject);
  }).finally(() => clearTimeout(timer));
}

/** A provider may throw anything, and a failure to connect to each of a name's addresses has a code but no message. */
export function reasonOf(error: unknown): string {
  return (error instanceof Error ? error.message || (systemCodeOf(error) ?? error.name) : inspect(error)).replace(
    /\.$/,
    "",
  );
}

export class Outlet<Value> {
  private readonly queue: Queue<{ readonly bytes: number; readonly value: Value }>;
  /** Called after each attempt. */
  private readonly waiters = new Set<() => void>();
  private circuit: DeliveryStats["circuit"] = "closed";
  /** How many values the queue has taken, and how many of those are since delivered or dropped. */
  private taken = 0;
  private finished = 0;
  private delivered = 0;
  private dropped = 0;
  private failures = 0;
  private failuresInRow = 0;
  private overflowing = false;
  private pumping: Promise<void> | undefined;
  private closed = false;
  private attempting: AbortController | undefined;
  private wake: (() => void) | undefined;

  constructor(
    private readonly destination: Destination<Value>,
    private readonly policy: Policy,
    private readonly warn: (message: string) => void,
  ) {
    this.queue = new Queue(policy.capacity, QUEUE_BYTES);
  }

  /** Full because it is slow. One that is down does not ask the host to wait: an outage must not stop dispatch. */
  get busy(): boolean {
    return this.queue.full && this.circuit === "closed";
  }

  push(value: Value, bytes: number): void {
    if (!this.closed && this.queue.push({ bytes, value })) {
      this.taken++;
      this.pumping ??= this.pump();
      return;
    }
    this.dropped++;
    if (!this.overflowing) this.report(`is ${this.closed ? "closed" : "full"}; what it cannot take is dropped`);
    this.overflowing = true;
  }

  stats(): DeliveryStats {
    const { delivered, dropped, failures, circuit } = this;
    return { name: this.destination.name, queued: this.taken - this.finished, delivered, dropped, failures, circuit };
  }

  /** Waits for what is queued now, but not for an open circuit, nor longer than the timeout without progress. */
  settle(): Promise<void> {
    return this.circuit === "closed" ? this.catchUp() : Promise.resolve();
  }

  /** Tries once more whatever the circuit says, then drops the rest. */
  async close(): Promise<void> {
    this.wake?.();
    await this.catchUp();
    this.closed = true;
    this.wake?.();
    this.attempting?.abort(new Error("the host closed"));
    await this.pumping;
  }

  private catchUp(): Promise<void> {
    const goal = this.taken;
    let reached = this.finished;
    if (reached === goal) return Promise.resolve();
    return new Promise((resolve) => {
      const stop = (): void => {
        clearTimeout(timer);
        this.waiters.delete(check);
        resolve();
      };
      const check = (): void => {
        if (this.finished > reached) timer.refresh();
        reached = this.finished;
        if (reached >= goal || this.circuit === "open") stop();
      };
      const timer = setTimeout(stop, this.policy.timeoutMs);
      this.waiters.add(check);
    });
  }

  private async pump(): Promise<void> {
    // Leaves the dispatch path, and lets a batch gather.
    await nextTurn();
    while (this.queue.length > 0 && !this.closed) {
      await this.deliver(this.queue.take(this.destination.batchSize, BATCH_BYTES).map(({ value }) => value));
    }
    if (this.finished < this.taken) {
      this.queue.take(this.queue.length);
      this.drop(this.taken - this.finished, "the host closed");
    }
    this.overflowing = false;
    this.pumping = undefined;
  }

  private async deliver(batch: readonly Value[]): Promise<void> {
    for (let retry = 0; ; retry++) {
      if (this.failuresInRow > 0) await this.backOff();
      if (this.closed) return;
      const failure = await this.attempt(batch);
      const lastTry = retry === this.policy.retries;
      if (failure !== undefined && lastTry) this.drop(batch.length, failure);
      for (const waiter of this.waiters) waiter();
      if (failure === undefined || lastTry || this.closed) return;
    }
  }

  /** Gives the reason if it failed. */
  private async attempt(batch: readonly Value[]): Promise<string | undefined> {
    if (this.circuit === "open") this.circuit = "half-open";
    this.attempting = new AbortController();
    try {
      await within(this.policy.timeoutMs, (signal) => this.destination.send(batch, signal), this.attempting);
    } catch (error) {
      const reason = reasonOf(error);
      this.failures++;
      if (++this.failuresInRow === this.policy.breakAfter) {
        this.report(`is down (${reason}); it is tried every ${this.policy.cooldownMs} ms`);
      }
      if (this.failuresInRow >= this.policy.breakAfter) this.circuit = "open";
      return reason;
    } finally {
      this.attempting = undefined;
    }
    if (this.circuit !== "closed") this.report("works again");
    this.circuit = "closed";
    this.failuresInRow = 0;
    this.delivered += batch.length;
    this.finished += batch.length;
    return undefined;
  }

  private backOff(): Promise<void> {
    const { backoffMs, cooldownMs } = this.policy;
    // The jitter keeps the hosts of a fleet from coming back all at once.
    const doubled = backoffMs * 2 ** (this.failuresInRow - 1) * (1 - Math.random() / 4);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, this.circuit === "open" ? cooldownMs : Math.min(doubled, cooldownMs)).unref();
      this.wake = (): void => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  private drop(count: number, reason: string): void {
    this.dropped += count;
    this.finished += count;
    this.report(`lost ${counted(count, this.destination.kind === "sink" ? "row" : "alert")}: ${reason}`);
  }

  private report(news: string): void {
    this.warn(`The ${this.destination.kind} ${quote(this.destination.name)} ${news}.`);
  }
}
