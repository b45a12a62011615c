import type { ReceiptBody } from "../../ledger/types.js";

export interface SinkRow {
  /** The name that it was written to. */
  readonly sink: string;
  /** The module that wrote it. */
  readonly module: string;
  readonly tick: number;
  /** When the host took it, in milliseconds since 1970. */
  readonly time: number;
  /** The guest's own bytes. */
  readonly row: Uint8Array;
}

/** Takes rows in order and in batches. A batch whose write throws or times out is given again. */
export interface Sink {
  write(rows: readonly SinkRow[], signal: AbortSignal): void | Promise<void>;
  close?(): void | Promise<void>;
}

export type Severity = "warning" | "critical";

export interface Alert {
  readonly severity: Severity;
  /** One sentence for people. */
  readonly summary: string;
  readonly host: string;
  /** What the quarantine or reject receipt says. */
  readonly receipt: ReceiptBody;
}

export type Notifier = (alert: Alert, signal: AbortSignal) => void | Promise<void>;

export interface DeliveryOptions {
  /** By name. A granted sink that is not here is the file `.tenterhook/sinks/<name>.jsonl`. */
  readonly sinks?: Readonly<Record<string, Sink>> | undefined;
  /** By name. `stderr` is built in. */
  readonly notifiers?: Readonly<Record<string, Notifier>> | undefined;
  /** From severity to the names of notifiers. If absent, every alert goes to each of `notifiers`. */
  readonly alerts?: Readonly<Partial<Record<Severity, readonly string[]>>> | undefined;
  /** Timeout, retries and circuit breaker, for sinks and notifiers alike. */
  readonly delivery?: DeliveryPolicy | undefined;
}

export interface DeliveryPolicy {
  /** For one attempt; also how long `settle` and `close` wait without progress. 10,000 if absent. */
  readonly timeoutMs?: number | undefined;
  /** How often a batch is given again before it is dropped. 60 if absent, which lasts about five minutes. */
  readonly retries?: number | undefined;
  /** The wait before the first retry, which doubles up to `cooldownMs`. 100 if absent. */
  readonly backoffMs?: number | undefined;
  /** How many failures in a row open the circuit. 5 if absent. */
  readonly breakAfter?: number | undefined;
  /** How long an open circuit waits before it tries once more. 5,000 if absent. */
  readonly cooldownMs?: number | undefined;
  /** How many rows or alerts may wait, for each sink or notifier. 100,000 if absent. */
  readonly capacity?: number | undefined;
}

export interface PostgresSinkOptions {
  /** `name` or `schema.name`, created if it is missing. `tenterhook_rows` if absent. */
  readonly table?: string | undefined;
}
