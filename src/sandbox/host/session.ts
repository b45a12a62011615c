import { asTenterhookError } from "../../shared/errors.js";
import type { Limits } from "../../shared/limits.js";
import { denied, misuse, OverLimit } from "../fault.js";
import type { Meter } from "../meter.js";
import type { CallContext, Effect, GuestServices, GuestSettings } from "../types.js";
import { type Question, type Questions, type Script, Tape } from "./answers.js";
import { CallLog } from "./log.js";
import { priceOfBytes } from "./prices.js";

/** What stays the same for all instances of a guest. */
export interface Surroundings {
  readonly settings: GuestSettings;
  readonly services: GuestServices;
  readonly grants: ReadonlySet<string>;
  readonly config: ReadonlyMap<string, string>;
  /** Whether its exports are called through the direct ABI. */
  readonly direct: boolean;
  readonly script: Script | undefined;
}

export const NO_CONTEXT: CallContext = { principal: undefined, metadata: undefined, depth: 0 };

/** An empty state, and an application that offers nothing. */
export const NO_SERVICES: GuestServices = {
  state: { get: () => undefined, size: 0 },
  callApp: () => ({ ok: false, error: "no application is running" }),
};

/** State writes that are not yet committed, and the size that the state would have with them. */
interface PendingState {
  readonly writes: Map<string, Uint8Array | undefined>;
  size: number;
}

/**
 * The host's side of one instance. A stretch of guest code under one budget is a phase: a start, a call or a
 * shutdown. Effects and logs gather over the phases that serve one request.
 */
export class Session {
  readonly surroundings: Surroundings;
  readonly limits: Limits;
  readonly meter: Meter;
  /** A copy, so that the event and its payload are not kept. */
  readonly context: { -readonly [Key in keyof CallContext]: CallContext[Key] } = { ...NO_CONTEXT };
  /** The first reason that a host function had for ending the call. No guest handler can undo it. */
  failure: unknown;
  /** Set during `realloc` and post-return, which the canonical ABI forbids to call the host. */
  sealed = false;
  effects: Effect[] | undefined;
  pendingState: PendingState | undefined;
  openLog: CallLog | undefined;
  tape: Tape | undefined;
  #output = 0;
  #effectCount = 0;

  constructor(surroundings: Surroundings, meter: Meter) {
    this.surroundings = surroundings;
    this.limits = surroundings.settings.limits;
    this.meter = meter;
  }

  get log(): CallLog {
    this.openLog ??= new CallLog(this.limits.log);
    return this.openLog;
  }

  beginPhase(fuel: number, { principal, metadata, depth }: CallContext): void {
    const { context } = this;
    context.principal = principal;
    context.metadata = metadata;
    context.depth = depth;
    this.tape = undefined;
    this.#output = 0;
    this.#effectCount = 0;
    this.meter.arm(fuel);
  }

  fail(reason: unknown): never {
    this.failure ??= reason;
    this.meter.halt();
    throw reason;
  }

  /** The start of every call to the host. */
  enter(price: number): void {
    if (this.failure !== undefined) throw this.failure;
    if (this.sealed) this.fail(misuse("invalid-argument", "`realloc` and post-return may not call it"));
    this.meter.charge(price);
  }

  chargeBytes(length: number): void {
    this.meter.charge(priceOfBytes(length));
  }

  require(grant: string): void {
    if (!this.surroundings.grants.has(grant)) this.fail(denied(grant));
  }

  countOutput(bytes: number): void {
    this.#output += bytes;
    if (this.#output > this.limits.output) this.fail(new OverLimit("output", this.limits));
  }

  addEffect(effect: Effect, bytes: number): void {
    if (++this.#effectCount > this.limits.effects) this.fail(new OverLimit("effects", this.limits));
    this.countOutput(bytes);
    this.effects ??= [];
    this.effects.push(effect);
  }

  /** The one way to the world outside: live, the answer is recorded; in a replay, it comes from the record. */
  ask<Q extends Question>(question: Q, subject: string, look: () => Questions[Q]): Questions[Q] {
    const { script } = this.surroundings;
    try {
      if (script !== undefined) return script(question, subject) as Questions[Q];
      const answer = look();
      this.tape ??= new Tape();
      this.tape.record({ question, subject, answer });
      return answer;
    } catch (error) {
      const isOverflow = error instanceof RangeError && /call stack/.test(error.message);
      return this.fail(script !== undefined || isOverflow ? error : asTenterhookError(error));
    }
  }
}
