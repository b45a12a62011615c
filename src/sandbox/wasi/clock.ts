import type { Session } from "../host/session.js";
import { type Handles, Resource } from "./resource.js";

const SECOND = 1_000_000_000n;
const MILLISECOND = 1_000_000n;
const MAX_INSTANT = 2n ** 64n - 1n;
/** The virtual wall clock starts at 2000-01-01T00:00:00Z. */
const VIRTUAL_EPOCH = 946_684_800n * SECOND;
/** Each reading moves the virtual clock on, so that a guest which waits for it to change sees it change. */
const VIRTUAL_STEP = 1000n;
/** Some runtimes take a monotonic time of zero for a broken clock. */
const MONOTONIC_START = SECOND;

interface Datetime {
  readonly seconds: bigint;
  readonly nanoseconds: number;
}

export function datetimeOf(nanoseconds: bigint): Datetime {
  return { seconds: nanoseconds / SECOND, nanoseconds: Number(nanoseconds % SECOND) };
}

const earlier = (a: bigint, b: bigint): bigint => (a < b ? a : b);
const clamp = (instant: bigint): bigint => earlier(instant, MAX_INSTANT);

/** One instance's time. Sleeping never blocks: it moves the monotonic clock to the end of the sleep. */
export class Clock {
  readonly #session: Session;
  readonly #isReal: boolean;
  readonly #started = process.hrtime.bigint();
  /** Time that passed for the guest alone. */
  #virtual = 0n;

  constructor(session: Session) {
    this.#session = session;
    this.#isReal = session.surroundings.grants.has("clock");
  }

  monotonic(): bigint {
    return this.#session.ask("clock.monotonic", "", () => clamp(MONOTONIC_START + this.#elapsed()));
  }

  wall(): Datetime {
    const read = (): bigint =>
      this.#isReal ? BigInt(Date.now()) * MILLISECOND : clamp(VIRTUAL_EPOCH + this.#elapsed());
    return datetimeOf(this.#session.ask("clock.wall", "", read));
  }

  after(duration: bigint): bigint {
    return clamp(this.monotonic() + duration);
  }

  /** Gives the time on waking. */
  sleepUntil(instant: bigint): bigint {
    const now = this.monotonic();
    if (instant <= now) return now;
    this.#virtual += instant - now;
    return instant;
  }

  #elapsed(): bigint {
    if (this.#isReal) return this.#virtual + process.hrtime.bigint() - this.#started;
    this.#virtual += VIRTUAL_STEP;
    return this.#virtual;
  }
}

/** A timer or, with no clock, something that is always ready. */
export class Pollable extends Resource {
  readonly clock: Clock | undefined;
  readonly instant: bigint;

  constructor(handles: Handles, clock?: Clock, instant = 0n) {
    super(handles);
    this.clock = clock;
    this.instant = instant;
  }

  ready(): boolean {
    return this.clock === undefined || this.clock.monotonic() >= this.instant;
  }

  block(): void {
    this.clock?.sleepUntil(this.instant);
  }
}

/** The places of the pollables that are ready once the first of them is. */
export function poll(clock: Clock, pollables: readonly Pollable[]): number[] {
  const now = clock.sleepUntil(pollables.reduce((first, { instant }) => earlier(first, instant), MAX_INSTANT));
  return pollables.flatMap(({ instant }, index) => (instant <= now ? [index] : []));
}
