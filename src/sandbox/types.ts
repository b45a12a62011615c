import type { Limits, Role } from "../shared/limits.js";
import type { TrapClass } from "../shared/traps.js";

export type { TrapClass };

export interface Trap {
  readonly trapClass: TrapClass;
  /** A short word such as `fuel` or `unreachable`; for a denial, the grant that was missing. At most 256 characters. */
  readonly cause: string;
  /** A sentence for people. It may hold the guest's own text. */
  readonly message: string;
  /** The guest's function names, innermost first. */
  readonly stack: readonly string[];
  /** Whether it happened while a new instance was starting, before the call itself. */
  readonly starting: boolean;
}

/** What a guest can learn about the call it is serving. */
export interface CallContext {
  readonly principal: string | undefined;
  readonly metadata: ReadonlyMap<string, string> | undefined;
  readonly depth: number;
}

export interface GuestEvent extends CallContext {
  readonly point: string;
  readonly target: string;
  readonly tick: number;
  readonly payload: Uint8Array;
}

export type Outcome = "proceeded" | "skipped" | "aborted";

/** A payload here is a copy that the host owns, never a view of guest memory. */
export type Verdict =
  | { readonly verdict: "proceed" }
  | { readonly verdict: "modify"; readonly payload: Uint8Array }
  | { readonly verdict: "halt" }
  | { readonly verdict: "skip"; readonly payload: Uint8Array }
  | { readonly verdict: "abort"; readonly reason: string };

export interface ToolDescriptor {
  readonly name: string;
  readonly description: string;
  readonly inputSchema: string;
}

export type Answer =
  { readonly ok: true; readonly output: Uint8Array } | { readonly ok: false; readonly error: string };

/** Something that a call asked for, with its grant already checked. The caller applies it, or does not. */
export type Effect =
  | { readonly kind: "annotate"; readonly key: string; readonly value: string }
  | { readonly kind: "emit"; readonly point: string; readonly target: string; readonly payload: Uint8Array }
  | { readonly kind: "state"; readonly key: string; readonly value: Uint8Array | undefined }
  | { readonly kind: "sink"; readonly name: string; readonly row: Uint8Array };

export interface LogLine {
  readonly level: "debug" | "info" | "warn" | "error" | "stdout" | "stderr";
  readonly message: string;
}

interface Spent {
  /** What the guest's own code used, in Wasmtime's units. */
  readonly fuel: number;
  readonly hostFuel: number;
  /** Includes the lines of an instance's start, if this call had to start one. */
  readonly logs: readonly LogLine[] | undefined;
}

export interface Returned<T> extends Spent {
  readonly trap: undefined;
  readonly value: T;
  /** In the order asked for. Includes the effects of an instance's start, if this call had to start one. */
  readonly effects: readonly Effect[] | undefined;
}

export interface Trapped extends Spent {
  readonly trap: Trap;
}

export type CallResult<T> = Returned<T> | Trapped;

/** A module's committed state, as the sandbox reads it. */
export interface StateView {
  get(key: string): Uint8Array | undefined;
  /** The sum of `stateEntrySize` over all entries. */
  readonly size: number;
}

/** Plain data, so that it can cross to a worker and be kept in evidence. */
export interface GuestSettings {
  readonly limits: Limits;
  readonly grants: readonly string[];
  readonly config: Readonly<Record<string, string>>;
  /** How many calls an instance serves before it is retired: 1 for a fresh one each time, `undefined` for no bound. */
  readonly maxCalls: number | undefined;
  /** The folder that relative `fs.read` grants start from. */
  readonly dir: string;
}

export interface GuestServices {
  readonly state: StateView;
  /** Runs an application function whose grant was checked. Never throws. */
  callApp(name: string, input: Uint8Array): Answer;
}

/**
 * One module's running instance, replaced after a trap or `maxCalls`. Every method is synchronous and starts an
 * instance if there is none. What the guest does comes back as a result. A failure of the host is thrown as an
 * `operational` error, and so is a call made while another call to the same guest is under way.
 */
export interface Guest {
  /** Starts an instance now, if there is none. */
  start(): CallResult<void>;
  runHook(event: GuestEvent): CallResult<Verdict>;
  observe(event: GuestEvent, outcome: Outcome): CallResult<void>;
  describe(): CallResult<readonly ToolDescriptor[]>;
  callTool(name: string, input: Uint8Array, context: CallContext): CallResult<Answer>;
  probe(tag: string, sample: Uint8Array): CallResult<number>;
  /** Runs `lifecycle.shutdown` on a live instance, and discards it. A later call starts a new one. */
  stop(): CallResult<void>;
  /** Discards the instance without running any guest code. */
  discard(): void;
  /** The evidence file for the latest call, which was `request`: its trap if any, and all that the host answered. */
  evidence(request: GuestRequest): Uint8Array;
  /** The most linear memory, in bytes, that the latest instance had. */
  readonly peakMemory: number;
  /** Fuel by call stack in the latest call, for a component loaded with `profile`. Stacks are outermost first. */
  profile(): readonly { readonly stack: readonly string[]; readonly fuel: number }[];
}

export interface ComponentInfo {
  readonly role: Role;
  /** Interface names with their versions. */
  readonly exports: readonly string[];
  readonly imports: readonly string[];
  /** The grants that its imported functions could need, such as `state.read` and `sink:<name>`. */
  readonly possibleGrants: readonly string[];
  readonly hasProbe: boolean;
  /** Linear memory, in bytes, that an instance has before any of its code runs. */
  readonly initialMemory: number;
  /** From its `producers` sections, such as `rustc 1.96.0`. */
  readonly toolchain: readonly string[];
}

/** A checked, metered and compiled component. It survives structured cloning, so it can be posted to a worker. */
export interface Component {
  readonly info: ComponentInfo;
}

/** Keeps prepared code in a folder, under the digest of the component's bytes. */
export interface CacheOptions {
  readonly dir: string;
  readonly digest: string;
  /** Authenticates the entries, which hold code that the host runs. One made under another secret is rebuilt. */
  readonly secret: Uint8Array;
}

export interface LoadOptions {
  /** What to call the module in errors. */
  readonly name: string;
  readonly cache?: CacheOptions;
  readonly profile?: boolean;
}

/** What a rerun of an evidence file came to, beside what the file recorded. */
export interface Replay {
  readonly recorded: { readonly trap: Trap | undefined; readonly fuel: number; readonly hostFuel: number };
  readonly rerun: { readonly trap: Trap | undefined; readonly fuel: number; readonly hostFuel: number };
  /** How many calls the instance had served before the recorded one. */
  readonly earlierCalls: number;
  /** Set if the guest asked the host something other than what was recorded. */
  readonly divergence: string | undefined;
}

/** One use of a guest, by the `Guest` method that it stands for. */
export type GuestRequest =
  | { readonly kind: "start" | "stop" | "describe" }
  | { readonly kind: "run"; readonly event: GuestEvent }
  | { readonly kind: "observe"; readonly event: GuestEvent; readonly outcome: Outcome }
  | { readonly kind: "call"; readonly name: string; readonly input: Uint8Array; readonly context: CallContext }
  | { readonly kind: "probe"; readonly tag: string; readonly sample: Uint8Array };

/** What an evidence file says of a call. */
export interface Evidence {
  readonly settings: Pick<GuestSettings, "limits" | "grants" | "config">;
  readonly request: GuestRequest;
  readonly kind: GuestRequest["kind"];
  /** For an event. */
  readonly point: string | undefined;
  readonly target: string | undefined;
  readonly trap: Trap | undefined;
  readonly fuel: number;
  readonly hostFuel: number;
  /** How many calls the instance had served before this one. */
  readonly earlierCalls: number;
}
