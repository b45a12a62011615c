import type { Component, Guest, GuestSettings, TrapClass } from "../../sandbox/index.js";
import type { ModuleEntry, VerifiedManifest } from "../../trust/index.js";
import type { Runner } from "./jobs.js";
import type { State } from "./state.js";

export class Counts {
  calls = 0;
  fuel = 0;
  hostFuel = 0;
  errors = 0;
  dropped = 0;
  readonly traps: Record<TrapClass, number> = { panic: 0, "budget-exceeded": 0, "capability-denied": 0, other: 0 };
}

export interface ModuleParts {
  readonly component: Component;
  readonly settings: GuestSettings;
  readonly runner: Runner;
  /** Absent if the module is on a worker. */
  readonly guest: Guest | undefined;
  /** These two pass from a module to the one that replaces it. */
  readonly state: State;
  readonly counts: Counts;
}

/** An admitted module of any role: what it is, where it runs and how it has behaved. */
export class Module {
  quarantined = false;
  enabled = true;
  /** A `once` module that has had its call. */
  spent = false;
  /** While it is quarantined: the fallback that is at work for it. */
  standIn: Module | undefined = undefined;
  trapsInRow = 0;
  /** Whether the host's latest call to it failed, so that a run of failures is warned of once. */
  failing = false;
  /** Resolves when the module that it replaces has finished, so that the two never use the state at once. */
  ready: Promise<void> = Promise.resolve();

  constructor(
    /** A reload that keeps the module updates these two. */
    public entry: ModuleEntry,
    public manifest: VerifiedManifest,
    readonly parts: ModuleParts,
  ) {}
}

/** Equal for two entries if one instance can serve both: they differ at most in where and when it is called. */
export function fingerprint(entry: ModuleEntry): string {
  const { role, digest, limits, grants, config, maxCalls, thread, deadline, once, queue } = entry;
  return JSON.stringify([role, digest, limits, grants, config, maxCalls, thread, deadline, once, queue]);
}
