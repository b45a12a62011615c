import type { ReceiptBody } from "../../ledger/types.js";

export interface SinkRow {
  /** The module that wrote it. */
  readonly module: string;
  readonly tick: number;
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
  /** From severity to the names of notifiers. */
  readonly alerts?: Readonly<Partial<Record<Severity, readonly string[]>>> | undefined;
  /** Timeout, retries and circuit breaker, for sinks and notifiers alike. */
  readonly delivery?: DeliveryPolicy | undefined;
}

export interface DeliveryPolicy {
  readonly timeoutMs?: number;
}
