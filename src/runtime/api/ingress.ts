import type { TenterhookError } from "../../shared/errors.js";
import type { DispatchResult, HostEvent } from "./events.js";

export interface IngressOptions {
  /** `"auto"` ticks as soon as events wait, a number ticks every so many milliseconds while they do. */
  readonly tick?: "auto" | "manual" | number;
  /** How many events may wait in all. */
  readonly capacity?: number;
  /** The most events that one tick drains. */
  readonly perTick?: number;
  /** How many events of one source may wait, unless `sources` says otherwise. */
  readonly quota?: number;
  readonly sources?: Readonly<Record<string, { readonly weight?: number; readonly quota?: number }>>;
  /** How many ticks a sender's `seenTick` may be behind. */
  readonly maxLag?: number;
  /** How many ids of dispatched events are remembered, to refuse duplicates. */
  readonly rememberIds?: number;
}

export interface Submission extends HostEvent {
  /** Unique within its source. */
  readonly id?: string | undefined;
  readonly source?: string | undefined;
  readonly priority?: "high" | "normal" | "low" | undefined;
  /** The last tick in which it may be dispatched. */
  readonly expiresAfterTick?: number | undefined;
  /** The host's tick as the sender last saw it. */
  readonly seenTick?: number | undefined;
}

export type Refusal = "queue-full" | "paused" | "duplicate" | "over-quota" | "stale" | "expired" | "cancelled";

/** The one answer to a submission: at once if it is refused, otherwise when a tick reaches it. */
export type SubmitAnswer =
  | { readonly status: "accepted"; readonly tick: number; readonly result: DispatchResult }
  | { readonly status: Refusal; readonly tick: number }
  | { readonly status: "invalid"; readonly tick: number; readonly error: TenterhookError };

export interface SubmitOptions {
  readonly signal?: AbortSignal | undefined;
}

export interface Ingress {
  submit(event: Submission, options?: SubmitOptions): Promise<SubmitAnswer>;
  submit(events: readonly Submission[], options?: SubmitOptions): Promise<SubmitAnswer[]>;
  /** Advances the clock by one and drains what waits. Returns how many events it dispatched. */
  tick(): number;
  /** Refuses new events until `resume`. Those that wait still run. */
  pause(): void;
  resume(): void;
}
