import { TenterhookError } from "../shared/errors.js";
import type { Limits } from "../shared/limits.js";
import { quote } from "../shared/text.js";
import type { Exports } from "./abi/exports.js";
import { writeEvidence } from "./evidence/write.js";
import { Fault, OverLimit } from "./fault.js";
import type { Script, Tape } from "./host/answers.js";
import { NO_CONTEXT, Session, type Surroundings } from "./host/session.js";
import { glueOf, link } from "./link.js";
import type { Compiled } from "./load/prepared.js";
import { Meter } from "./meter.js";
import { contextOf, ENTRY_OF, perform } from "./request.js";
import { Lease } from "./slots.js";
import { explain, MAX_FRAMES } from "./trap.js";
import type {
  Answer,
  CallContext,
  CallResult,
  Component,
  Guest,
  GuestEvent,
  GuestRequest,
  GuestServices,
  GuestSettings,
  Outcome,
  Returned,
  ToolDescriptor,
  Trap,
  Trapped,
  Verdict,
} from "./types.js";

/** A class, since V8 would make a literal's objects in the old heap once it had seen the results of many starts last. */
class Return<T> implements Returned<T> {
  readonly trap = undefined;

  constructor(
    readonly value: T,
    readonly fuel: number,
    readonly hostFuel: number,
    readonly logs: Returned<T>["logs"],
    readonly effects: Returned<T>["effects"],
  ) {}
}

const NOTHING = new Return<void>(undefined, 0, 0, undefined, undefined);

/** Gives back the slots of a guest that was dropped without `stop` or `discard`. */
const abandoned = new FinalizationRegistry<Lease>((lease) => lease.release());
const canSetTraceLimit = Object.getOwnPropertyDescriptor(Error, "stackTraceLimit")?.writable === true;

export class SandboxedGuest implements Guest {
  /** The limit that the latest trap was for, if it was for one. */
  passedLimit: keyof Limits | undefined;
  readonly #component: Compiled;
  readonly #surroundings: Surroundings;
  readonly #lease: Lease;
  readonly #maxCalls: number;
  readonly #hasLifecycle: boolean;
  #live: { readonly session: Session; readonly exports: Exports } | undefined;
  #served = 0;
  #busy = false;
  /** What is left of an instance that is gone. */
  #remains: Pick<Guest, "peakMemory"> & { profile: ReturnType<Guest["profile"]> } = { peakMemory: 0, profile: [] };

  // The latest call, for its evidence. Its request and result are not kept: that would hold on to their payloads,
  // and cost each call the collector's write barrier.
  #trap: Trap | undefined;
  #fuel = 0;
  #hostFuel = 0;
  #earlierCalls = 0;
  #startedByCall = false;
  #startTape: Tape | undefined;
  #callTape: Tape | undefined;

  constructor(component: Component, settings: GuestSettings, services: GuestServices, script?: Script) {
    this.#component = component as Compiled;
    const config = new Map(Object.entries(settings.config));
    const { direct } = this.#component.plan;
    this.#surroundings = { settings, services, grants: new Set(settings.grants), config, direct, script };
    this.#lease = new Lease(this.#component.slots);
    this.#maxCalls = settings.maxCalls ?? Number.POSITIVE_INFINITY;
    this.#hasLifecycle = this.#component.plan.entries.has("init");
    glueOf(this.#component.plan);
    abandoned.register(this, this.#lease);
  }

  get peakMemory(): number {
    return this.#live?.session.meter.peakMemory ?? this.#remains.peakMemory;
  }

  profile(): ReturnType<Guest["profile"]> {
    return this.#live?.session.meter.profile() ?? this.#remains.profile;
  }

  start(): CallResult<void> {
    return this.#live === undefined || this.#busy ? this.serve({ kind: "start" }) : NOTHING;
  }

  runHook(event: GuestEvent): CallResult<Verdict> {
    return this.serve({ kind: "run", event });
  }

  observe(event: GuestEvent, outcome: Outcome): CallResult<void> {
    return this.serve({ kind: "observe", event, outcome });
  }

  describe(): CallResult<readonly ToolDescriptor[]> {
    return this.serve({ kind: "describe" });
  }

  callTool(name: string, input: Uint8Array, context: CallContext): CallResult<Answer> {
    return this.serve({ kind: "call", name, input, context });
  }

  probe(tag: string, sample: Uint8Array): CallResult<number> {
    return this.serve({ kind: "probe", tag, sample });
  }

  stop(): CallResult<void> {
    if (this.#busy || (this.#live !== undefined && this.#hasLifecycle)) return this.serve({ kind: "stop" });
    this.discard();
    return NOTHING;
  }

  discard(): void {
    if (this.#live !== undefined) this.#drop(this.#live.session);
  }

  evidence(request: GuestRequest): Uint8Array {
    return writeEvidence({
      settings: this.#surroundings.settings,
      request,
      trap: this.#trap,
      fuel: this.#fuel,
      hostFuel: this.#hostFuel,
      earlierCalls: this.#earlierCalls,
      startedByCall: this.#startedByCall,
      startTape: this.#startTape,
      callTape: this.#callTape,
    });
  }

  serve<T>(request: GuestRequest): CallResult<T> {
    if (this.#busy) {
      const problem = "A module was called while another call to it was under way.";
      throw new TenterhookError("operational", problem, "Do not call a module from a function that it called.");
    }
    // V8 takes a trap's stack at the trap, to the depth set then.
    const traceLimit = Error.stackTraceLimit;
    if (canSetTraceLimit) Error.stackTraceLimit = MAX_FRAMES;
    this.#busy = true;
    try {
      const result = this.#attempt(request);
      this.#trap = result.trap;
      this.#fuel = result.fuel;
      this.#hostFuel = result.hostFuel;
      return result as CallResult<T>;
    } finally {
      this.#busy = false;
      if (canSetTraceLimit) Error.stackTraceLimit = traceLimit;
    }
  }

  #attempt(request: GuestRequest): CallResult<unknown> {
    const live = this.#live;
    const session = live?.session ?? new Session(this.#surroundings, new Meter(this.#surroundings.settings.limits));
    const { meter } = session;
    let starting = live === undefined;
    this.#startedByCall = starting;
    try {
      const exports = live?.exports ?? this.#start(session);
      starting = false;
      this.#earlierCalls = this.#served;
      if (request.kind === "start") session.tape = undefined;
      else session.beginPhase(session.limits.fuel, contextOf(request));
      const value = perform(exports, request);
      if (session.failure !== undefined) throw session.failure;
      const { fuel, hostFuel } = meter;
      this.#callTape = session.tape;
      if (request.kind === "stop") this.#drop(session);
      else if (request.kind !== "start" && ++this.#served >= this.#maxCalls) this.#retire(session, exports);
      const { effects } = session;
      const logs = session.openLog?.finish();
      session.effects = session.pendingState = session.openLog = undefined;
      return new Return(value, fuel, hostFuel, logs, effects);
    } catch (thrown) {
      return this.#trapped(thrown, session, request, starting);
    }
  }

  #start(session: Session): Exports {
    this.#served = this.#earlierCalls = 0;
    session.beginPhase(session.limits.initFuel, NO_CONTEXT);
    const exports = link(this.#component, session, this.#lease);
    const refusal = this.#hasLifecycle ? exports.init() : undefined;
    if (refusal !== undefined) throw new Fault("other", "init-failed", `Its init failed: ${quote(refusal, 1000)}.`);
    if (session.failure !== undefined) throw session.failure;
    this.#startTape = session.tape;
    this.#live = { session, exports };
    return exports;
  }

  /** The call has returned, so a shutdown that traps loses only its own effects. */
  #retire(session: Session, exports: Exports): void {
    this.#drop(session);
    if (!this.#hasLifecycle) return;
    const kept = session.effects?.length ?? 0;
    try {
      session.beginPhase(session.limits.fuel, NO_CONTEXT);
      exports.shutdown();
    } catch (thrown) {
      session.effects?.splice(kept);
      session.log.warn(`Its shutdown trapped. ${explain(thrown, session, false).trap.message}`);
    }
  }

  #trapped(thrown: unknown, session: Session, request: GuestRequest, starting: boolean): Trapped {
    this.#drop(session);
    this.#checkRole(request);
    if (starting) this.#startTape = session.tape;
    this.#callTape = starting ? undefined : session.tape;
    const { fault, trap } = explain(thrown, session, starting);
    this.passedLimit = fault instanceof OverLimit ? fault.limit : undefined;
    return { trap, fuel: session.meter.fuel, hostFuel: session.meter.hostFuel, logs: session.openLog?.finish() };
  }

  /** Calling a function that the module never claimed to have is the caller's mistake, and no trap. */
  #checkRole({ kind }: GuestRequest): void {
    if (kind === "start" || kind === "stop" || this.#component.plan.entries.has(ENTRY_OF[kind])) return;
    const problem = `This ${this.#component.info.role} does not export "${ENTRY_OF[kind]}".`;
    throw new TenterhookError("usage", problem, "Check that it is the right module.");
  }

  #drop({ meter }: Session): void {
    this.#remains = { peakMemory: meter.peakMemory, profile: meter.profile() };
    this.#live = undefined;
    this.#lease.release();
  }
}

/** Runs none of the guest's code: the first call, or `start`, makes an instance. */
export async function createGuest(
  component: Component,
  settings: GuestSettings,
  services: GuestServices,
): Promise<Guest> {
  return new SandboxedGuest(component, settings, services);
}
