import type { HostStats } from "../api/status.js";
import type { Tracing, TracingOptions } from "./types.js";

// Each library is loaded on first use, so that a host without telemetry pays nothing for it.

export async function createTracing(options: TracingOptions): Promise<Tracing> {
  return new (await import("./tracing.js")).SpanTracing(options);
}

export async function renderMetrics(stats: HostStats): Promise<string> {
  return (await import("./metrics.js")).metricsText(stats);
}
