import type { Receipt } from "../../ledger/types.js";
import type { LogLine } from "../../sandbox/types.js";
import type { DeliveryOptions } from "../delivery/types.js";
import type { TracingOptions } from "../telemetry/types.js";
import type { AppHook, DispatchResult, HostEvent, JsonPoint, Schema, SeenEvent } from "./events.js";
import type { Ingress, IngressOptions } from "./ingress.js";
import type { HostStats, ManifestStatus, ModuleStatus, ReloadResult } from "./status.js";
import type { Tools } from "./tools.js";

export interface ControlOptions {
  /** The host folder. */
  readonly dir: string;
  /** A PostgreSQL URL, to share the log and the quarantines with other hosts. */
  readonly database?: string | undefined;
  /** The `host` of this host's receipts; the machine's name if absent. */
  readonly hostId?: string | undefined;
  /** Told of trouble that no caller is waiting for. If absent, it goes to `process.emitWarning`. */
  readonly onWarning?: ((message: string) => void) | undefined;
}

/** Synchronous. If it throws, the guest gets the error's message. */
export type AppFunction = (input: Uint8Array, caller: { readonly module: string }) => Uint8Array;

export interface GuestLog extends LogLine {
  readonly module: string;
}

export interface HostOptions extends ControlOptions, DeliveryOptions {
  /** Admits a manifest that has no signature. The receipts show it. */
  readonly allowUnsigned?: boolean | undefined;
  /** Reloads when the manifest, its signature or the trust policy changes. */
  readonly watch?: boolean | undefined;
  /** What guests reach through `app.call`, given the grant `app:<name>`. */
  readonly app?: Readonly<Record<string, AppFunction>> | undefined;
  /** Gets what guests log and print. It is their text: escape it before it reaches a terminal or a page. */
  readonly onLog?: ((line: GuestLog) => void) | undefined;
  readonly ingress?: IngressOptions | undefined;
  /** Turns OpenTelemetry spans on. */
  readonly tracing?: TracingOptions | undefined;
}

/** Who decided and why, for the receipt. */
export interface Decision {
  readonly reason: string;
  /** The name of the process's user if absent. */
  readonly by?: string | undefined;
}

/** An operator's handle on a host folder. It runs no module, and its decisions reach the hosts that do. */
export interface Control {
  modules(): ModuleStatus[];
  /** Lifts the quarantine of a module, given by name or digest. */
  release(module: string, decision: Decision): Promise<Receipt>;
  enable(module: string, decision: Decision): Promise<Receipt>;
  disable(module: string, decision: Decision): Promise<Receipt>;
  close(): Promise<void>;
}

export interface HostListeners {
  /** Each event, emitted ones too, once its outcome is fixed. */
  outcome(result: DispatchResult, event: SeenEvent): void;
  /** Each new receipt once it is durable, whichever process wrote it. */
  receipt(receipt: Receipt): void;
}

export interface Host extends Control {
  /** Runs the chain of the event's point, then the events that it emitted. A bad event throws; a bad hook never does. */
  dispatch(event: HostEvent): DispatchResult;
  /** Runs the `pre_` chain, the operation and the `post_` chain. An abort in either rejects with the code `aborted`. */
  around(
    operation: string,
    event: Omit<HostEvent, "point">,
    run: (payload: Uint8Array) => Uint8Array | Promise<Uint8Array>,
  ): Promise<Uint8Array>;
  /** Makes a point JSON from now on: its payload is checked on entry and after each `modify`. */
  point<Input = unknown, Output = Input>(name: string, schema?: Schema<Input, Output>): JsonPoint<Input, Output>;
  addHook(hook: AppHook): void;
  /** Removes the application's hooks with this id or this owner, and returns how many there were. */
  removeHooks(which: { readonly id: string } | { readonly owner: string }): number;
  /** Returns the way to unsubscribe. A listener that throws is warned of, and changes nothing. */
  on<Name extends keyof HostListeners>(name: Name, listener: HostListeners[Name]): () => void;
  readonly tools: Tools;
  readonly ingress: Ingress;
  readonly manifest: ManifestStatus;
  /** The logical clock: one more for each direct dispatch and for each tick of the ingress. */
  readonly tick: number;
  /** Whether the queue of a deferring observer or of a sink is full, so that more events would be dropped. */
  readonly busy: boolean;
  /** Switches to the manifest that is now in the folder. If that is refused, the old one keeps running. */
  reload(): Promise<ReloadResult>;
  stats(): HostStats;
  /** `stats` in Prometheus's text format. */
  metrics(): Promise<string>;
  /** Waits until ticks, tool calls, observers, sinks, state and receipts have caught up. */
  settle(): Promise<void>;
}
