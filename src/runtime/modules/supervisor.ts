import type { Ledger, QuarantineBody } from "../../ledger/index.js";
import type { CallResult, Returned, Trapped } from "../../sandbox/index.js";
import { asTenterhookError } from "../../shared/errors.js";
import type { Role } from "../../shared/limits.js";
import type { HookReport } from "../api/events.js";
import type { Surroundings } from "../surroundings.js";
import type { Trace } from "../telemetry/types.js";
import type { Done, Job, JobValues } from "./jobs.js";
import type { Module } from "./module.js";

const QUARANTINE: Readonly<Record<Role, QuarantineBody["type"]>> = {
  hook: "HookQuarantine",
  observer: "ObserverQuarantine",
  tool: "ToolQuarantine",
};

/** A call's fuel and trap, as results and spans show them. */
export function reportOf(name: string, { trap, fuel, hostFuel }: CallResult<unknown>): HookReport {
  if (trap === undefined) return { name, fuel, host_fuel: hostFuel };
  return { name, trap_class: trap.trapClass, cause: trap.cause, fuel, host_fuel: hostFuel };
}

/** Records the span of a job, if its event is being traced. */
export function traceJob(trace: Trace | undefined, name: string, done: Done): void {
  if (trace === undefined) return;
  const report = done.result === undefined ? { name, error: done.error.problem } : reportOf(name, done.result);
  trace.module(report, done.start - performance.timeOrigin, done.end - performance.timeOrigin);
}

/** Every call to every module ends here: it is counted, its effects are committed, and traps add up to a quarantine. */
export class Supervisor {
  constructor(
    private readonly ledger: Ledger,
    private readonly around: Surroundings,
    /** Told when a module was quarantined or spent. */
    private readonly changed: (module: Module) => void,
  ) {}

  /** A call that the module exists for came back: to a hook, an observer or a tool. */
  served(module: Module, result: Returned<unknown>, commit: boolean, tick: number = this.around.tick): void {
    module.parts.counts.calls++;
    module.trapsInRow = 0;
    this.returned(module, result, commit, tick);
    if (module.entry.once) {
      module.spent = true;
      this.changed(module);
    }
  }

  trapped(module: Module, result: Trapped, evidence: () => Uint8Array): void {
    module.parts.counts.calls++;
    module.parts.counts.traps[result.trap.trapClass]++;
    this.account(module, result);
    if (++module.trapsInRow >= module.entry.quarantineAfter) this.quarantine(module, result, evidence);
  }

  /** The host could not make the call. That is never held against the module. */
  failed(module: Module, problem: string): void {
    module.parts.counts.errors++;
    if (!module.failing) this.around.warn(`${module.entry.name} could not be called: ${problem}`);
    module.failing = true;
  }

  /** Takes in the result of a job, from whichever thread. `tick` is that of its event, which may be some time ago. */
  settle(module: Module, kind: Job["kind"], done: Done, tick: number = this.around.tick): void {
    const { result } = done;
    if (result === undefined) this.failed(module, done.error.problem);
    else if (result.trap !== undefined) this.trapped(module, result, () => done.evidence ?? new Uint8Array());
    else if (kind === "observe" || kind === "call") this.served(module, result, true, tick);
    else this.returned(module, result, module.entry.mode !== "monitor", tick);
  }

  /** Runs one job and takes in its result. For a module on this thread, both happen before it returns. */
  run<J extends Job>(module: Module, job: J): Promise<Done<JobValues[J["kind"]]>> {
    return new Promise((resolve, reject) => {
      const onDone = (done: Done): void => {
        this.settle(module, job.kind, done);
        resolve(done as Done<JobValues[J["kind"]]>);
      };
      module.parts.runner.run([job], onDone).catch(reject);
    });
  }

  private returned(module: Module, result: Returned<unknown>, commit: boolean, tick: number): void {
    this.account(module, result);
    if (result.effects === undefined || !commit) return;
    for (const effect of result.effects) {
      if (effect.kind === "state") module.parts.state.commit(effect.key, effect.value);
      if (effect.kind === "sink") {
        const row = { module: module.entry.name, tick, row: effect.row };
        this.around.deliveries.write(effect.name, row);
      }
    }
  }

  private account(module: Module, { fuel, hostFuel, logs }: CallResult<unknown>): void {
    module.parts.counts.fuel += fuel;
    module.parts.counts.hostFuel += hostFuel;
    module.failing = false;
    if (logs !== undefined) this.around.log(module.entry.name, logs);
  }

  private quarantine(module: Module, { trap, fuel }: Trapped, evidence: () => Uint8Array): void {
    const { role, name, digest, onFailure } = module.entry;
    module.quarantined = true;
    if (!this.ledger.standing.quarantined.has(digest)) {
      const body = {
        type: QUARANTINE[role],
        name,
        module_digest: digest,
        manifest_digest: module.manifest.digest,
        attestation_class: module.manifest.attestationClass,
        trap_class: trap.trapClass,
        cause: trap.cause,
        fuel,
      };
      this.ledger.quarantine(body, this.around.tick, this.gather(name, evidence));
      const receipt = this.ledger.standing.quarantined.get(digest);
      const severity = onFailure === "closed" || trap.trapClass === "capability-denied" ? "critical" : "warning";
      const summary = `The ${role} ${name} is quarantined: ${trap.trapClass} (${trap.cause}).`;
      if (receipt !== undefined) this.around.alert(severity, summary, receipt);
    }
    this.changed(module);
  }

  /** A quarantine holds even where its evidence cannot be had. */
  private gather(name: string, evidence: () => Uint8Array): Uint8Array {
    try {
      return evidence();
    } catch (error) {
      this.around.warn(`There is no evidence for the quarantine of ${name}: ${asTenterhookError(error).problem}`);
      return new Uint8Array();
    }
  }
}
