import { join } from "node:path";
import { layoutOf } from "../../shared/layout.js";
import { suggest } from "../../shared/nearest.js";
import { quote } from "../../shared/text.js";
import type { DeliveryStats } from "../api/status.js";
import { fileNameOf, fileSink } from "./file-sink.js";
import { stderrNotifier } from "./notifiers.js";
import { notifiersOf, type Policy, policyOf, routesOf, sinksOf } from "./options.js";
import { Outlet, reasonOf, within } from "./outlet.js";
import type { Alert, DeliveryOptions, Notifier, Severity, Sink, SinkRow } from "./types.js";

const ROWS_PER_BATCH = 1000;

/** A host's sinks and notifiers. Nothing that they do reaches the caller or counts against a module. */
export class Deliveries {
  private readonly policy: Policy;
  private readonly routes: Record<Severity, ReadonlySet<string>>;
  private readonly folder: string;
  private readonly sinks = new Map<string, Outlet<SinkRow>>();
  private readonly notifiers = new Map<string, Outlet<Alert>>();
  /** One sink may serve under several names, and is closed once. */
  private readonly toClose = new Set<Sink>();

  /** `dir` is the host folder. */
  constructor(
    options: DeliveryOptions,
    dir: string,
    private readonly warn: (message: string) => void,
  ) {
    this.policy = policyOf(options.delivery);
    this.folder = join(layoutOf(dir).data, "sinks");
    for (const [name, sink] of sinksOf(options)) this.addSink(name, sink);
    const known = new Map([["stderr", stderrNotifier], ...notifiersOf(options)]);
    this.routes = routesOf(options);
    for (const name of new Set([...this.routes.warning, ...this.routes.critical])) {
      const notifier = known.get(name);
      if (notifier !== undefined) this.addNotifier(name, notifier);
      else
        warn(`There is no notifier ${quote(name)} for alerts. ${suggest(name, known.keys(), "Add it to notifiers.")}`);
    }
  }

  /** Whether a sink that is up has a full queue. */
  get busy(): boolean {
    for (const outlet of this.sinks.values()) if (outlet.busy) return true;
    return false;
  }

  write(sink: string, { module, tick, row }: Pick<SinkRow, "module" | "tick" | "row">): void {
    const outlet = this.sinks.get(sink) ?? this.addSink(sink, fileSink(join(this.folder, fileNameOf(sink))));
    outlet.push({ sink, module, tick, time: Date.now(), row }, row.length);
  }

  alert(alert: Alert): void {
    for (const name of this.routes[alert.severity]) this.notifiers.get(name)?.push(alert, alert.summary.length);
  }

  stats(): { sinks: DeliveryStats[]; notifiers: DeliveryStats[] } {
    return {
      sinks: Array.from(this.sinks.values(), (outlet) => outlet.stats()),
      notifiers: Array.from(this.notifiers.values(), (outlet) => outlet.stats()),
    };
  }

  async settle(): Promise<void> {
    await Promise.all(this.outlets().map((outlet) => outlet.settle()));
  }

  async close(): Promise<void> {
    await Promise.all(this.outlets().map((outlet) => outlet.close()));
    const closing = Array.from(this.toClose, (sink) =>
      within(this.policy.timeoutMs, () => sink.close?.()).catch((error: unknown) => {
        this.warn(`A sink failed to close: ${reasonOf(error)}.`);
      }),
    );
    this.toClose.clear();
    await Promise.all(closing);
  }

  private outlets(): (Outlet<SinkRow> | Outlet<Alert>)[] {
    return [...this.sinks.values(), ...this.notifiers.values()];
  }

  private addSink(name: string, sink: Sink): Outlet<SinkRow> {
    const outlet = new Outlet<SinkRow>(
      { kind: "sink", name, batchSize: ROWS_PER_BATCH, send: (rows, signal) => sink.write(rows, signal) },
      this.policy,
      this.warn,
    );
    this.sinks.set(name, outlet);
    this.toClose.add(sink);
    return outlet;
  }

  private addNotifier(name: string, notifier: Notifier): void {
    const send = async (alerts: readonly Alert[], signal: AbortSignal): Promise<void> => {
      for (const alert of alerts) await notifier(alert, signal);
    };
    this.notifiers.set(name, new Outlet({ kind: "notifier", name, batchSize: 1, send }, this.policy, this.warn));
  }
}
