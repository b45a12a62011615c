import { type Answer, type Component, createGuest, type GuestSettings } from "../../sandbox/index.js";
import { messageOf } from "../../shared/errors.js";
import type { Layout } from "../../shared/layout.js";
import { isBytes } from "../../shared/options.js";
import { quote } from "../../shared/text.js";
import type { ModuleEntry, VerifiedManifest } from "../../trust/index.js";
import type { AppFunction } from "../api/host.js";
import { localRunner } from "./jobs.js";
import { Counts, Module } from "./module.js";
import { Pool } from "./pool.js";
import { State } from "./state.js";

/** Gives a component its state, its thread and the application's functions. It runs no guest code. */
export class ModuleFactory {
  /** Apart, so that a tool's caller never waits behind observers. */
  private readonly pools = { observer: new Pool(), tool: new Pool() };
  private readonly app: ReadonlyMap<string, AppFunction>;

  constructor(
    private readonly layout: Layout,
    app: Readonly<Record<string, AppFunction>> | undefined,
    private readonly warn: (message: string) => void,
  ) {
    this.app = new Map(Object.entries(app ?? {}));
  }

  async create(
    entry: ModuleEntry,
    manifest: VerifiedManifest,
    component: Component,
    replaced?: Module,
  ): Promise<Module> {
    const { name, role, limits, grants, config, maxCalls } = entry;
    const settings: GuestSettings = { limits, grants, config, maxCalls, dir: this.layout.dir };
    const state = replaced?.parts.state ?? (await State.open(this.layout.state, name, this.warn));
    const common = { component, settings, state, counts: replaced?.parts.counts ?? new Counts() };
    // A spread that came first would give each module's parts a hidden class of their own, and slow every call.
    if (role !== "hook" && entry.thread === "worker") {
      const runner = this.pools[role].runner(() => ({ component, settings, state: state.entries }), entry.deadline);
      return new Module(entry, manifest, { runner, guest: undefined, ...common });
    }
    const callApp = (wanted: string, input: Uint8Array): Answer => this.callApp(name, wanted, input);
    const guest = await createGuest(component, settings, { state, callApp });
    return new Module(entry, manifest, { runner: localRunner(guest), guest, ...common });
  }

  async close(): Promise<void> {
    await Promise.all([this.pools.observer.close(), this.pools.tool.close()]);
  }

  private callApp(module: string, name: string, input: Uint8Array): Answer {
    const provided = this.app.get(name);
    if (provided === undefined) return { ok: false, error: `The application provides no function ${quote(name)}.` };
    try {
      const output: unknown = provided(input, { module });
      if (isBytes(output)) return { ok: true, output };
      if (output instanceof Promise) output.catch(() => undefined);
      const error = `The application's function ${quote(name)} did not return bytes.`;
      this.warn(`${error} It must be synchronous and return a Uint8Array.`);
      return { ok: false, error };
    } catch (error) {
      return { ok: false, error: messageOf(error) };
    }
  }
}
