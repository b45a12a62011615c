// A span has the host's own facts alone: no payload, principal, metadata, or text that a guest chose.
import {
  type Attributes,
  type Context,
  context,
  createTraceState,
  type HrTime,
  isSpanContextValid,
  type Span,
  SpanStatusCode,
  type Tracer,
  trace,
} from "@opentelemetry/api";
import { TenterhookError } from "../../shared/errors.js";
import { checkCount, checkOptions } from "../../shared/options.js";
import type { Ending, HookReport, SeenEvent } from "../api/events.js";
import { Sampler } from "./sampler.js";
import type { Trace, Tracing, TracingOptions } from "./types.js";

/** W3C Trace Context: version 00 has exactly these fields, and a later one may add more. */
const TRACEPARENT = /^(?:00(?=.{53}$)|(?!00|ff)[\da-f]{2})-([\da-f]{32})-([\da-f]{16})-([\da-f]{2})(?:-.*)?$/;

function parentOf({ metadata }: SeenEvent): Context {
  const [, traceId, spanId, flags] = TRACEPARENT.exec(metadata?.get("traceparent")?.trim() ?? "") ?? [];
  if (traceId === undefined || spanId === undefined || flags === undefined) return context.active();
  const traceState = createTraceState(metadata?.get("tracestate"));
  const remote = { traceId, spanId, traceFlags: Number.parseInt(flags, 16), traceState, isRemote: true };
  return isSpanContextValid(remote) ? trace.setSpanContext(context.active(), remote) : context.active();
}

function timeAt(epochMs: number): HrTime {
  return [Math.floor(epochMs / 1000), Math.floor((epochMs % 1000) * 1e6)];
}

function attributesOf(report: HookReport): Attributes {
  return {
    "tenterhook.module": report.name,
    "tenterhook.verdict": report.verdict,
    "tenterhook.trap_class": report.trap_class,
    "tenterhook.quarantined": report.quarantined,
    "tenterhook.monitor": report.monitor,
    "tenterhook.stands_in_for": report.stands_in_for,
    "tenterhook.fuel": report.fuel,
    "tenterhook.host_fuel": report.host_fuel,
  };
}

class ChainTrace implements Trace {
  readonly context: Context;

  /** `origin` is the wall clock at `performance.now()` 0. One for a whole trace keeps children inside their parent. */
  constructor(
    private readonly tracer: Tracer,
    private readonly span: Span,
    parent: Context,
    readonly origin: number,
  ) {
    this.context = trace.setSpan(parent, span);
  }

  module(report: HookReport, start: number, end: number): void {
    const options = { startTime: timeAt(this.origin + start), attributes: attributesOf(report) };
    const span = this.tracer.startSpan(`module ${report.name}`, options, this.context);
    const failure = report.trap_class ?? (report.error === undefined ? undefined : "operational");
    if (failure !== undefined) span.setAttribute("error.type", failure).setStatus({ code: SpanStatusCode.ERROR });
    span.end(timeAt(this.origin + end));
  }

  end({ outcome, by }: Ending): void {
    this.span.setAttributes({ "tenterhook.outcome": outcome, "tenterhook.by": by });
    this.span.end(timeAt(this.origin + performance.now()));
  }
}

export class SpanTracing implements Tracing {
  sampled = 0;
  dropped = 0;
  private readonly tracer: Tracer;
  private readonly sampler: Sampler;

  constructor(options: TracingOptions) {
    checkOptions(options, ["maxPerSecond", "provider"], "tracing");
    const { maxPerSecond = 1000, provider = trace } = options;
    checkCount(maxPerSecond, "tracing.maxPerSecond", 1);
    if (typeof provider?.getTracer !== "function") {
      throw new TenterhookError(
        "usage",
        "tracing.provider has no getTracer.",
        "Give a TracerProvider, or leave it out.",
      );
    }
    this.tracer = provider.getTracer("tenterhook") as Tracer;
    this.sampler = new Sampler(maxPerSecond);
  }

  begin(event: SeenEvent, parent?: Trace): Trace | undefined {
    const now = performance.now();
    const above = parent instanceof ChainTrace ? parent : undefined;
    // An emitted event shares the fate of the one that led to it, so that a trace is whole or absent.
    const begun =
      above !== undefined || (event.depth === 0 && this.sampler.admits(now))
        ? this.start(event, now, above)
        : undefined;
    if (begun === undefined) this.dropped++;
    else this.sampled++;
    return begun;
  }

  private start(event: SeenEvent, now: number, above: ChainTrace | undefined): Trace | undefined {
    const parent = above?.context ?? parentOf(event);
    const origin = above?.origin ?? Date.now() - now;
    const attributes = {
      "tenterhook.point": event.point,
      "tenterhook.target": event.depth === 0 ? event.target : undefined,
      "tenterhook.tick": event.tick,
      "tenterhook.depth": event.depth,
      "tenterhook.payload_bytes": event.payload.length,
    };
    const span = this.tracer.startSpan(`chain ${event.point}`, { startTime: timeAt(origin + now), attributes }, parent);
    return span.isRecording() ? new ChainTrace(this.tracer, span, parent, origin) : undefined;
  }
}
