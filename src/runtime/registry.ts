import type { Ledger } from "../ledger/index.js";
import { asTenterhookError } from "../shared/errors.js";
import type { ModuleEntry } from "../trust/index.js";
import { type Generation, moduleNamed } from "./admission.js";
import type { ModuleStatus, ReloadResult } from "./api/status.js";
import type { Module } from "./modules/module.js";
import { Supervisor } from "./modules/supervisor.js";
import { Feed } from "./observers/feed.js";
import { manifestStatusOf, positionsOf, statusesOf } from "./status.js";
import type { Surroundings } from "./surroundings.js";

/** The modules that are running, and their lives from start to shutdown. */
export class Registry {
  readonly supervisor: Supervisor;
  readonly feeds = new Map<Module, Feed>();
  /** Told after each change to the modules or to where they stand. */
  onChange: () => void = () => undefined;
  /** Starts, shutdowns and tool calls that are under way. */
  private readonly work = new Map<Promise<unknown>, Module>();

  constructor(
    public generation: Generation,
    private readonly ledger: Ledger,
    private readonly around: Surroundings,
  ) {
    this.supervisor = new Supervisor(ledger, around, (module) => {
      this.refresh();
      // A chain may still be reading this module's result, so its shutdown waits for a later turn.
      if (module.spent)
        this.track(
          module,
          Promise.resolve().then(() => this.stop(module)),
        );
    });
  }

  get entries(): readonly ModuleEntry[] {
    return this.generation.verified.manifest.modules;
  }

  statuses(): ModuleStatus[] {
    const spent = this.generation.modules.filter((module) => module.spent).map(({ entry }) => entry.name);
    return statusesOf(positionsOf(this.entries, this.ledger.standing), new Set(spent));
  }

  /** Brings each module in line with the log: quarantined or not, enabled or not, and who stands in. */
  refresh(): void {
    const { modules } = this.generation;
    const positions = positionsOf(this.entries, this.ledger.standing);
    for (const [index, { enabled, quarantine, standIn }] of positions.entries()) {
      const module = modules[index] as Module;
      if (module.quarantined && quarantine === undefined) module.trapsInRow = 0;
      module.quarantined = quarantine !== undefined;
      // An instance of code that is no longer trusted does not carry its memory over to a release.
      if (module.quarantined) queueMicrotask(module.parts.runner.discard);
      module.enabled = enabled;
      module.standIn = standIn === undefined ? undefined : moduleNamed(this.generation, standIn);
    }
    this.onChange();
  }

  /** Starts the first generation. */
  start(): Promise<void> {
    return this.install(this.generation, undefined);
  }

  /** Switches to a new generation before it returns. It resolves when the old modules are gone and the new have started. */
  async switchTo(next: Generation): Promise<ReloadResult> {
    const old = this.generation;
    const names = { added: [] as string[], replaced: [] as string[], kept: [] as string[] };
    for (const [index, { name }] of next.verified.manifest.modules.entries()) {
      const before = moduleNamed(old, name);
      names[before === undefined ? "added" : before === next.modules[index] ? "kept" : "replaced"].push(name);
    }
    const removed = old.modules.map(({ entry }) => entry.name).filter((name) => moduleNamed(next, name) === undefined);
    if (next !== old) await this.install(next, old);
    return { manifest: manifestStatusOf(next.verified), ...names, removed };
  }

  /** Notes work that `settle`, and the module's shutdown, must wait for. */
  track<T>(module: Module, work: Promise<T>): Promise<T> {
    const forget = (): boolean => this.work.delete(work);
    this.work.set(work, module);
    work.then(forget, forget);
    return work;
  }

  async settle(): Promise<void> {
    await Promise.allSettled(this.work.keys());
    await Promise.all(Array.from(this.feeds.values(), (feed) => feed.caughtUp()));
    // An observer that was quarantined meanwhile has handed its events to its fallback.
    await Promise.all(Array.from(this.feeds.values(), (feed) => feed.caughtUp()));
    await Promise.allSettled(this.work.keys());
  }

  async save(): Promise<void> {
    await Promise.all(this.generation.modules.map(({ parts }) => parts.state.save()));
  }

  async close(): Promise<void> {
    await this.settle();
    await Promise.all(this.generation.modules.map((module) => this.retire(module)));
  }

  private async install(next: Generation, old: Generation | undefined): Promise<void> {
    this.generation = next;
    for (const [index, module] of next.modules.entries()) {
      module.entry = next.verified.manifest.modules[index] as ModuleEntry;
      module.manifest = next.verified;
      if (module.entry.role === "observer" && !this.feeds.has(module)) {
        this.feeds.set(module, new Feed(module, this.supervisor, (standIn) => this.feeds.get(standIn)));
      }
    }
    this.refresh();
    const [before, after] = [new Set(old?.modules), new Set(next.modules)];
    const retiring = [...before]
      .filter((module) => !after.has(module))
      .map((module) => {
        const retired = this.track(module, this.retire(module));
        const successor = moduleNamed(next, module.entry.name);
        if (successor !== undefined) successor.ready = retired;
        return retired
          .then(() => module.parts.state.save())
          .catch((error) => this.around.warn(asTenterhookError(error).message));
      });
    const starting = [...after]
      .filter((module) => !before.has(module))
      .map((module) => this.track(module, this.begin(module)));
    await Promise.all([...retiring, ...starting]);
  }

  /** Starts an instance ahead of the first call, so that the call is quick and a bad start is known early. */
  private async begin(module: Module): Promise<void> {
    await module.ready;
    if (!module.enabled || module.quarantined || module.spent) return;
    const { result } = await this.supervisor.run(module, { kind: "start" });
    if (result?.trap !== undefined) this.around.warn(`${module.entry.name} failed to start: ${result.trap.message}`);
  }

  /** A hook has no work that outlasts a dispatch, so its shutdown runs before this returns, and so before its successor's start. */
  private async retire(module: Module): Promise<void> {
    if (module.entry.role !== "hook") {
      await Promise.allSettled([...this.work].filter(([, owner]) => owner === module).map(([work]) => work));
      await this.feeds.get(module)?.caughtUp();
      this.feeds.delete(module);
    }
    await this.stop(module);
  }

  private async stop(module: Module): Promise<void> {
    if (!module.quarantined) await this.supervisor.run(module, { kind: "stop" });
    module.parts.runner.discard();
  }
}
