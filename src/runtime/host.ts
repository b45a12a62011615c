import type { Ledger, Receipt } from "../ledger/index.js";
import { TenterhookError } from "../shared/errors.js";
import { checkChoice, checkFunction, checkText } from "../shared/options.js";
import { pointsAround } from "../shared/points.js";
import type { Admission } from "./admission.js";
import type { AppHook, DispatchResult, HostEvent, JsonPoint, Schema } from "./api/events.js";
import type { Decision, Host, HostListeners } from "./api/host.js";
import type { Ingress } from "./api/ingress.js";
import type { HostStats, ManifestStatus, ModuleStatus, ReloadResult } from "./api/status.js";
import type { Tools } from "./api/tools.js";
import { Decisions } from "./decisions.js";
import { runAround } from "./hooks/around.js";
import { Dispatcher } from "./hooks/dispatcher.js";
import { jsonPoint } from "./hooks/json-point.js";
import { QueuedIngress } from "./ingress/ingress.js";
import type { IngressSettings } from "./ingress/settings.js";
import type { ModuleFactory } from "./modules/factory.js";
import type { Registry } from "./registry.js";
import { moduleStatsOf } from "./stats.js";
import { manifestStatusOf } from "./status.js";
import type { Surroundings } from "./surroundings.js";
import { renderMetrics } from "./telemetry/index.js";
import { Toolbox } from "./tools/toolbox.js";

export interface HostParts {
  readonly around: Surroundings;
  readonly ledger: Ledger;
  readonly factory: ModuleFactory;
  readonly admission: Admission;
  readonly registry: Registry;
}

/** The public face of the runtime. Its fields are private to the language, so that only what is promised can be reached. */
export class RunningHost implements Host {
  readonly tools: Tools;
  readonly ingress: Ingress;
  readonly #parts: HostParts;
  readonly #dispatcher: Dispatcher;
  readonly #ingress: QueuedIngress;
  readonly #decisions: Decisions;
  readonly #toolCalls = new Set<Promise<unknown>>();
  readonly #onClose: () => void;
  #reloading: Promise<unknown> = Promise.resolve();
  #closing: Promise<void> | undefined;

  constructor(parts: HostParts, settings: IngressSettings, onClose: () => void) {
    const { around, ledger, registry } = parts;
    this.#parts = parts;
    this.#onClose = onClose;
    this.#dispatcher = new Dispatcher(registry, around);
    this.#decisions = new Decisions(
      ledger,
      () => registry.entries,
      () => around.tick,
    );
    const ingress = new QueuedIngress(settings, this.#dispatcher, around, () => this.busy);
    this.#ingress = ingress;
    this.ingress = {
      submit: ingress.submit.bind(ingress),
      tick: () => ingress.tick(),
      pause: () => ingress.pause(),
      resume: () => ingress.resume(),
    };
    const toolbox = new Toolbox(registry, this.#dispatcher, around);
    this.tools = {
      list: () => this.#withTools(() => toolbox.list()),
      describe: (name) => this.#withTools(() => toolbox.describe(name)),
      call: (tool, input, options) => this.#withTools(() => toolbox.call(tool, input, options)),
    };
  }

  get manifest(): ManifestStatus {
    return manifestStatusOf(this.#parts.registry.generation.verified);
  }

  get tick(): number {
    return this.#parts.around.tick;
  }

  get busy(): boolean {
    for (const feed of this.#parts.registry.feeds.values()) if (feed.deferring) return true;
    return this.#parts.around.deliveries.busy;
  }

  dispatch(event: HostEvent): DispatchResult {
    this.#checkOpen();
    return this.#dispatcher.dispatch(event);
  }

  async around(...[operation, event, run]: Parameters<Host["around"]>): Promise<Uint8Array> {
    checkText(operation, "The operation");
    checkFunction(run, "What is to run between the chains");
    // The operation must not run unless its result can be checked.
    for (const point of pointsAround(operation)) this.#dispatcher.routeOf(point);
    const [, after] = await runAround(
      (each) => this.dispatch(each),
      operation,
      event,
      async ({ payload, metadata }) => ({ payload: await run(payload), metadata }),
    );
    return after.payload;
  }

  point<Input, Output = Input>(name: string, schema?: Schema<Input, Output>): JsonPoint<Input, Output> {
    return jsonPoint(this.#dispatcher, (event) => this.dispatch(event), name, schema);
  }

  addHook(hook: AppHook): void {
    const names = this.#parts.registry.entries.map(({ name }) => name);
    this.#dispatcher.appHooks.add(hook, this.#dispatcher.points, names);
  }

  removeHooks(which: { readonly id: string } | { readonly owner: string }): number {
    return this.#dispatcher.appHooks.remove(which);
  }

  on<Name extends keyof HostListeners>(name: Name, listener: HostListeners[Name]): () => void {
    checkChoice(name ?? null, "The name to listen for", ["outcome", "receipt"]);
    checkFunction(listener, "The listener");
    const { ledger, around } = this.#parts;
    if (name === "receipt") {
      return ledger.subscribe((receipt) => around.tell(name, () => (listener as HostListeners["receipt"])(receipt)));
    }
    const added: HostListeners["outcome"] = (result, event) => (listener as HostListeners["outcome"])(result, event);
    const dispatcher = this.#dispatcher;
    dispatcher.listeners = [...dispatcher.listeners, added];
    return () => {
      dispatcher.listeners = dispatcher.listeners.filter((other) => other !== added);
    };
  }

  modules(): ModuleStatus[] {
    return this.#parts.registry.statuses();
  }

  async release(module: string, decision: Decision): Promise<Receipt> {
    this.#checkOpen();
    return this.#decisions.release(module, decision);
  }

  async enable(module: string, decision: Decision): Promise<Receipt> {
    this.#checkOpen();
    return this.#decisions.turn("ModuleEnable", module, decision);
  }

  async disable(module: string, decision: Decision): Promise<Receipt> {
    this.#checkOpen();
    return this.#decisions.turn("ModuleDisable", module, decision);
  }

  reload(): Promise<ReloadResult> {
    const { admission, registry } = this.#parts;
    const reloaded = this.#reloading.then(async () => {
      this.#checkOpen();
      const next = await admission.admit(registry.generation);
      this.#checkOpen();
      return registry.switchTo(next);
    });
    this.#reloading = reloaded.catch(() => undefined);
    return reloaded;
  }

  stats(): HostStats {
    const { around, ledger, registry } = this.#parts;
    return {
      tick: around.tick,
      events: { ...this.#dispatcher.outcomes },
      emitted_cut_off: this.#dispatcher.cutOff,
      modules: moduleStatsOf(registry),
      ingress: { queued: this.#ingress.queued, answers: { ...this.#ingress.answers } },
      ...around.deliveries.stats(),
      traces: { sampled: around.tracing?.sampled ?? 0, dropped: around.tracing?.dropped ?? 0 },
      log: { size: ledger.standing.size, reachable: ledger.reachable },
    };
  }

  metrics(): Promise<string> {
    return renderMetrics(this.stats());
  }

  async settle(): Promise<void> {
    if (this.#closing !== undefined) return this.#closing;
    const { around, ledger, registry } = this.#parts;
    await this.#ingress.settle();
    await Promise.allSettled(this.#toolCalls);
    await registry.settle();
    await Promise.all([around.deliveries.settle(), registry.save(), ledger.flush()]);
  }

  close(): Promise<void> {
    this.#closing ??= this.#close();
    return this.#closing;
  }

  async #close(): Promise<void> {
    const { around, ledger, factory, registry } = this.#parts;
    this.#onClose();
    try {
      await this.#ingress.close();
      await Promise.allSettled(this.#toolCalls);
      await registry.close();
      await registry.save();
    } finally {
      await Promise.all([factory.close(), around.deliveries.close(), ledger.close()]);
      // Closing the log has ended a reload that was waiting for it.
      await this.#reloading;
    }
  }

  async #withTools<T>(work: () => Promise<T>): Promise<T> {
    this.#checkOpen();
    const call = work();
    this.#toolCalls.add(call);
    try {
      return await call;
    } finally {
      this.#toolCalls.delete(call);
    }
  }

  #checkOpen(): void {
    if (this.#closing !== undefined)
      throw new TenterhookError("host-closed", "The host is closed.", "Open another with openHost.");
  }
}
