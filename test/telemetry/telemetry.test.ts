import { context, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { openHost } from "tenterhook";
import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { createTracing } from "#dist/runtime/telemetry/index.js";
import { Sampler } from "#dist/runtime/telemetry/sampler.js";
import { run } from "../support/cli.js";
import { hostFolder } from "../support/folder.js";
import { hookGuest, observerGuest } from "../support/guests.js";

const [TRACE_ID, SPAN_ID] = ["0af7651916cd43dd8448eb211c80319c", "b7ad6b7169203331"];
const exporter = new InMemorySpanExporter();
const provider = new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
const EVENT = { point: "tool.pre_execute", target: "agent::coder", payload: Buffer.from("private") };
let folder;
let host;

beforeAll(async () => {
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  trace.setGlobalTracerProvider(provider);
  folder = await hostFolder({
    toml: `
      [hook.emits]
      points = ["tool.pre_execute"]
      grants = ["emit:auth.on_grant"]
      [hook.denied]
      points = ["tool.pre_execute"]
      quarantine_after = 1000
      [hook.refuses]
      points = ["auth.on_grant"]
      [observer.counts]
      points = ["tool.*"]
      grants = ["sink:usage"]`,
    modules: {
      emits: await hookGuest(
        `(call $effects.emit (text "auth.on_grant") (text "a::chosen") (payload)) (call $proceed)`,
      ),
      denied: await hookGuest(`(call $sink.write (text "chosen") (payload)) (call $proceed)`),
      refuses: await hookGuest(`(call $abort (text "chosen"))`),
      counts: await observerGuest(`(call $sink.write (text "usage") (payload))`),
    },
  });
  host = await openHost({ dir: folder.dir, tracing: {} });
});
afterAll(() => host.close());
beforeEach(() => exporter.reset());

async function spansOf(metadata) {
  host.dispatch({ ...EVENT, metadata });
  await host.settle();
  return Object.fromEntries(exporter.getFinishedSpans().map((span) => [span.name, span]));
}

describe("spans", () => {
  test("form one tree of chains and modules under the incoming traceparent", async () => {
    const spans = await spansOf({ traceparent: `00-${TRACE_ID}-${SPAN_ID}-01`, tracestate: "a=b" });
    const names = new Map(Object.values(spans).map((span) => [span.spanContext().spanId, span.name]));
    const parents = Object.values(spans).map(({ name, parentSpanContext: { spanId } }) => [
      name,
      names.get(spanId) ?? spanId,
    ]);
    expect(Object.fromEntries(parents)).toEqual({
      "chain tool.pre_execute": SPAN_ID,
      "module emits": "chain tool.pre_execute",
      "module denied": "chain tool.pre_execute",
      "module counts": "chain tool.pre_execute",
      "chain auth.on_grant": "chain tool.pre_execute",
      "module refuses": "chain auth.on_grant",
    });
    for (const span of Object.values(spans)) {
      expect([span.spanContext().traceId, span.spanContext().traceState.get("a")]).toEqual([TRACE_ID, "b"]);
    }
  });

  test("tell outcome, fuel, traps and time, and nothing that a guest or a payload says", async () => {
    const spans = await spansOf();
    expect(spans["chain auth.on_grant"].attributes).toMatchObject({
      "tenterhook.outcome": "aborted",
      "tenterhook.by": "refuses",
    });
    expect(spans["module emits"].attributes["tenterhook.fuel"]).toBeGreaterThan(0);
    expect(spans["module denied"]).toMatchObject({
      status: { code: 2 },
      attributes: { "error.type": "capability-denied" },
    });
    expect(JSON.stringify(Object.values(spans).map(({ attributes, status }) => [attributes, status]))).not.toMatch(
      /chosen|private/,
    );
    const [chain, first, second] = ["chain tool.pre_execute", "module emits", "module denied"].map(
      (name) => spans[name],
    );
    const times = [chain.startTime, first.startTime, first.endTime, second.startTime, second.endTime, chain.endTime];
    expect(times).toEqual(times.toSorted(([s, ns], [otherS, otherNs]) => s - otherS || ns - otherNs));
    expect(Math.abs(chain.startTime[0] - Date.now() / 1000)).toBeLessThan(120);
  });

  test.each([
    undefined,
    "nonsense",
    `00-${"0".repeat(32)}-${SPAN_ID}-01`,
    `ff-${TRACE_ID}-${SPAN_ID}-01`,
    `00-${TRACE_ID}-${SPAN_ID}-01-more`,
  ])("continue the active context when the traceparent is %s", async (traceparent) => {
    await provider.getTracer("app").startActiveSpan("request", async (request) => {
      const spans = await spansOf(traceparent && { traceparent });
      expect(spans["chain tool.pre_execute"].parentSpanContext.spanId).toBe(request.spanContext().spanId);
    });
  });

  test("are left out, and counted, when the caller did not sample", async () => {
    const before = host.stats().traces;
    expect(await spansOf({ traceparent: `00-${TRACE_ID}-${SPAN_ID}-00` })).toEqual({});
    expect(host.stats().traces).toEqual({ sampled: before.sampled, dropped: before.dropped + 2 });
  });
});

describe("sampling", () => {
  test("counts every chain as exported or dropped", async () => {
    const tracing = await createTracing({ provider, maxPerSecond: 2 });
    for (let tick = 0; tick < 1000; tick++) tracing.begin({ ...EVENT, tick, depth: 0 })?.end({ outcome: "proceeded" });
    expect(tracing.dropped).toBeGreaterThan(900);
    expect([exporter.getFinishedSpans().length, tracing.sampled]).toEqual([
      1000 - tracing.dropped,
      1000 - tracing.dropped,
    ]);
  });

  test("keeps to its budget, spreads it over the second, and recovers", () => {
    const sampler = new Sampler(1000);
    const second = (start, count) =>
      Array.from({ length: count }, (_, index) => index / count).filter((part) =>
        sampler.admits((start + part) * 1000),
      );
    expect(second(0, 500)).toHaveLength(500);
    expect(second(1, 50_000)).toHaveLength(1000);
    const loaded = second(2, 50_000);
    expect(loaded.length).toBeLessThanOrEqual(1000);
    expect(loaded.filter((part) => part > 0.5).length).toBeGreaterThan(300);
    expect(second(10, 500)).toHaveLength(500);
  });

  test.each([{ maxPerSec: 1 }, { maxPerSecond: 0 }, { provider: {} }])("refuses the options %j", async (options) => {
    await expect(createTracing(options)).rejects.toMatchObject({ code: "usage" });
  });
});

test("metrics say what the stats say, under labels that no guest chose", async () => {
  await spansOf();
  const [text, { modules, events, sinks }] = [await host.metrics(), host.stats()];
  const { emits, denied } = Object.fromEntries(modules.map((module) => [module.name, module]));
  expect(text.split("\n")).toEqual(
    expect.arrayContaining([
      "# TYPE tenterhook_module_calls_total counter",
      "# TYPE tenterhook_observer_queue_depth gauge",
      `tenterhook_events_total{outcome="aborted"} ${events.aborted}`,
      `tenterhook_module_calls_total{module="emits",role="hook"} ${emits.calls}`,
      `tenterhook_module_fuel_total{module="emits",role="hook"} ${emits.fuel}`,
      `tenterhook_module_traps_total{module="denied",role="hook",trap_class="capability-denied"} ${denied.calls}`,
      'tenterhook_module_status{module="denied",role="hook",status="active"} 1',
      'tenterhook_observer_dropped_total{module="counts",role="observer"} 0',
      `tenterhook_sink_delivered_total{sink="usage"} ${sinks[0].delivered}`,
    ]),
  );
  expect(Math.min(emits.calls, emits.fuel, sinks[0].delivered)).toBeGreaterThan(0);
  expect(text).not.toContain("chosen");
});

test("a host loads no library for telemetry or PostgreSQL until it is asked for one", async () => {
  const script = `
    const { cache } = (await import("node:module")).createRequire(process.cwd() + "/");
    const loaded = () => ["@opentelemetry", "prom-client", "pg"].filter((name) => Object.keys(cache).some((path) => path.includes("/node_modules/" + name + "/")));
    const host = await (await import("tenterhook")).openHost({ dir: process.argv[1] });
    host.dispatch({ point: "auth.on_grant", payload: new Uint8Array() });
    const before = loaded();
    await host.metrics();
    console.log(JSON.stringify([before, loaded()]));
    await host.close();`;
  const { stdout } = await run(process.execPath, ["--input-type=module", "-e", script, folder.dir]);
  expect(JSON.parse(stdout)).toEqual([[], expect.arrayContaining(["prom-client"])]);
});
