import type { Ending, HookReport, SeenEvent } from "../api/events.js";

export interface TracingOptions {
  /** The most events traced in a second, each with those that it emits. 1,000 if absent. */
  readonly maxPerSecond?: number | undefined;
  /** An OpenTelemetry `TracerProvider`; the global one if absent. */
  readonly provider?: { getTracer(name: string): unknown } | undefined;
}

/** The span of one chain. */
export interface Trace {
  /** Records the span of a hook or, after `end`, of an observer or a tool. The times are from `performance.now()`. */
  module(report: HookReport, start: number, end: number): void;
  end(ending: Ending): void;
}

export interface Tracing {
  /** Starts a chain's span, under `parent` (the chain that emitted it) if given; `undefined` if it is not sampled. */
  begin(event: SeenEvent, parent?: Trace): Trace | undefined;
  readonly sampled: number;
  readonly dropped: number;
}
