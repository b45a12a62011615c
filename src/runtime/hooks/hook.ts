import type { CallResult, Guest, GuestEvent, Returned, Trapped, Verdict } from "../../sandbox/index.js";
import type { Module } from "../modules/module.js";
import type { Supervisor } from "../modules/supervisor.js";

/** What a chain needs of a hook, be it a module or the application's own. */
export interface Hook {
  readonly name: string;
  readonly status: { readonly quarantined: boolean; readonly spent: boolean };
  /** The hook that is at work for this one while it is quarantined. */
  standIn(): Hook | undefined;
  /** Throws only if the host fails. */
  call(event: GuestEvent): CallResult<Verdict>;
  returned(result: Returned<Verdict>, commit: boolean): void;
  trapped(result: Trapped, event: GuestEvent): void;
  failed(problem: string): void;
}

export class ModuleHook implements Hook {
  readonly name: string;
  private readonly guest: Guest;

  constructor(
    readonly status: Module,
    private readonly supervisor: Supervisor,
  ) {
    this.name = status.entry.name;
    // A hook is always on the main thread.
    this.guest = status.parts.guest as Guest;
  }

  standIn(): Hook | undefined {
    const { standIn } = this.status;
    return standIn === undefined || standIn.spent ? undefined : new ModuleHook(standIn, this.supervisor);
  }

  call(event: GuestEvent): CallResult<Verdict> {
    return this.guest.runHook(event);
  }

  returned(result: Returned<Verdict>, commit: boolean): void {
    this.supervisor.served(this.status, result, commit);
  }

  trapped(result: Trapped, event: GuestEvent): void {
    this.supervisor.trapped(this.status, result, () => this.guest.evidence({ kind: "run", event }));
    // Where the trap is the chain's own finding, the sandbox does not know of it.
    this.guest.discard();
  }

  failed(problem: string): void {
    this.supervisor.failed(this.status, problem);
  }
}
