// Every label is a name from the manifest or the options, or one of a fixed few: a guest cannot add a series.
import { Counter, Gauge, Registry } from "prom-client";
import type { DeliveryStats, HostStats, ModuleStats } from "../api/status.js";

type Labels = Record<string, string>;
type Sample = readonly [labels: Labels, value: number];
/** A name that ends in `_total` is a counter, and any other a gauge. */
type Family = readonly [name: string, help: string, samples: readonly Sample[]];

const STATUSES: readonly ModuleStats["status"][] = ["active", "disabled", "quarantined", "standing-in", "retired"];

function single(value: number): Sample[] {
  return [[{}, value]];
}

function split(label: string, counts: Readonly<Record<string, number>>, more: Labels = {}): Sample[] {
  return Object.entries(counts).map(([key, count]) => [{ ...more, [label]: key }, count]);
}

function hostFamilies({ events, emitted_cut_off, ingress, traces, log, tick }: HostStats): Family[] {
  return [
    ["events_total", "Events, by outcome.", split("outcome", events)],
    ["emitted_cut_off_total", "Emitted events that did not run.", single(emitted_cut_off)],
    ["tick", "The logical clock.", single(tick)],
    ["ingress_queue_depth", "Submitted events that wait for a tick.", single(ingress.queued)],
    ["ingress_answers_total", "Answers to submitted events, by status.", split("status", ingress.answers)],
    ["traces_total", "Chains that were traced, and those left out.", split("decision", traces)],
    ["log_receipts", "Receipts in the log.", single(log.size)],
    ["log_reachable", "1 if the log's store answered when last asked.", single(Number(log.reachable))],
  ];
}

function moduleFamilies(modules: readonly ModuleStats[]): Family[] {
  const labels = ({ name, role }: ModuleStats): Labels => ({ module: name, role });
  const each = (key: "calls" | "fuel" | "host_fuel" | "errors" | "queued" | "dropped", among = modules): Sample[] =>
    among.map((module) => [labels(module), module[key]]);
  const observers = modules.filter(({ role }) => role === "observer");
  const traps = modules.flatMap((module) => split("trap_class", module.traps, labels(module)));
  const statuses = modules.flatMap((module) =>
    STATUSES.map((status): Sample => [{ ...labels(module), status }, Number(module.status === status)]),
  );
  return [
    ["module_calls_total", "Calls of a module.", each("calls")],
    ["module_fuel_total", "Fuel that a module's own code used.", each("fuel")],
    ["module_host_fuel_total", "Fuel that a module's host calls cost.", each("host_fuel")],
    ["module_traps_total", "Calls that trapped, by class.", traps],
    ["module_errors_total", "Calls that the host failed to make.", each("errors")],
    ["module_status", "1 for the status that a module has.", statuses],
    ["observer_queue_depth", "Events that wait for an observer.", each("queued", observers)],
    ["observer_dropped_total", "Events that an observer never got.", each("dropped", observers)],
  ];
}

function deliveryFamilies(kind: string, things: string, outlets: readonly DeliveryStats[]): Family[] {
  const each = (read: (outlet: DeliveryStats) => number): Sample[] =>
    outlets.map((outlet) => [{ [kind]: outlet.name }, read(outlet)]);
  return [
    [`${kind}_queue_depth`, `${things} that wait for a ${kind}.`, each(({ queued }) => queued)],
    [`${kind}_delivered_total`, `${things} that a ${kind} took.`, each(({ delivered }) => delivered)],
    [`${kind}_dropped_total`, `${things} that a ${kind} never got.`, each(({ dropped }) => dropped)],
    [`${kind}_failures_total`, "Attempts that threw or timed out.", each(({ failures }) => failures)],
    [`${kind}_up`, "1 while the circuit is closed.", each(({ circuit }) => Number(circuit === "closed"))],
  ];
}

export function metricsText(stats: HostStats): Promise<string> {
  const registry = new Registry();
  const families = [
    ...hostFamilies(stats),
    ...moduleFamilies(stats.modules),
    ...deliveryFamilies("sink", "Rows", stats.sinks),
    ...deliveryFamilies("notifier", "Alerts", stats.notifiers),
  ];
  for (const [name, help, samples] of families) {
    if (samples[0] === undefined) continue;
    const config = { name: `tenterhook_${name}`, help, labelNames: Object.keys(samples[0][0]), registers: [registry] };
    const metric = name.endsWith("_total") ? new Counter(config) : new Gauge(config);
    for (const [labels, value] of samples) metric.inc(labels, value);
  }
  return registry.metrics();
}
