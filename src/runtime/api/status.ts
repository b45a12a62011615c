import type { Role } from "../../shared/limits.js";
import type { AttestationClass } from "../../trust/types.js";
import type { TrapClass } from "./events.js";
import type { SubmitAnswer } from "./ingress.js";

export interface ModuleStatus {
  readonly name: string;
  readonly role: Role;
  readonly module_digest: string;
  readonly points: readonly string[];
  readonly priority: number;
  readonly grants: readonly string[];
  /** `standing-in`: a fallback at work. `retired`: a `once` module that has had its call. */
  readonly status: "active" | "disabled" | "quarantined" | "standing-in" | "retired";
  /** Why it is quarantined, if it is. */
  readonly trap_class?: TrapClass;
  readonly cause?: string;
}

export interface ManifestStatus {
  readonly name: string;
  readonly serial: number;
  readonly manifest_digest: string;
  readonly attestation_class: AttestationClass;
  readonly signers: readonly string[];
  readonly expires?: string;
}

/** Module names, by what a reload did with them. */
export interface ReloadResult {
  readonly manifest: ManifestStatus;
  readonly added: readonly string[];
  readonly replaced: readonly string[];
  readonly kept: readonly string[];
  readonly removed: readonly string[];
}

/** Counts since the host opened. They carry over a reload for as long as the name stays in the manifest. */
export interface ModuleStats {
  readonly name: string;
  readonly role: Role;
  readonly status: ModuleStatus["status"];
  readonly calls: number;
  readonly fuel: number;
  readonly host_fuel: number;
  readonly traps: Readonly<Record<TrapClass, number>>;
  /** Calls that the host failed to make. */
  readonly errors: number;
  /** For an observer: events that wait, and events that it never got. */
  readonly queued: number;
  readonly dropped: number;
}

/** Counts of rows for a sink, and of alerts for a notifier. */
export interface DeliveryStats {
  readonly name: string;
  readonly queued: number;
  readonly delivered: number;
  readonly dropped: number;
  /** Attempts that threw or timed out. */
  readonly failures: number;
  readonly circuit: "closed" | "open" | "half-open";
}

export interface HostStats {
  readonly tick: number;
  readonly events: { readonly proceeded: number; readonly skipped: number; readonly aborted: number };
  readonly emitted_cut_off: number;
  readonly modules: readonly ModuleStats[];
  readonly ingress: { readonly queued: number; readonly answers: Readonly<Record<SubmitAnswer["status"], number>> };
  readonly sinks: readonly DeliveryStats[];
  readonly notifiers: readonly DeliveryStats[];
  readonly traces: { readonly sampled: number; readonly dropped: number };
  readonly log: { readonly size: number; readonly reachable: boolean };
}
