import { setTimeout as sleep } from "node:timers/promises";
import { TenterhookError } from "../shared/errors.js";
import { Unreachable } from "./store.js";

const RETRY_MS = 200;
const LONGEST_BACKOFF_MS = 50;

export interface Patience {
  /** How long to go on, in milliseconds from `since`, which is a `performance.now()`. */
  readonly limit: number;
  readonly since: number;
  /** Whether to ask again when the store is out of reach. */
  readonly waits: () => boolean;
}

/** Repeats an attempt that gives `undefined` because another writer came first, or that cannot reach the store. */
export async function persist<T>(attempt: () => Promise<T | undefined>, patience: Patience): Promise<T> {
  for (let round = 0; ; round++) {
    let failure: Unreachable | undefined;
    try {
      const result = await attempt();
      if (result !== undefined) return result;
    } catch (error) {
      if (!(error instanceof Unreachable) || !patience.waits()) throw error;
      failure = error;
    }
    // A second round is not yet contention: it follows any repair, and any answer that was in doubt.
    if (performance.now() - patience.since > patience.limit && (failure !== undefined || round > 2)) {
      const remedy = "Try again, or spread the hosts over more logs.";
      throw failure ?? new TenterhookError("operational", "Other writers kept the log busy for too long.", remedy);
    }
    // Chance keeps writers who collided from colliding again.
    if (failure !== undefined) await sleep(RETRY_MS);
    else if (round > 0) await sleep(Math.random() * Math.min(2 ** round, LONGEST_BACKOFF_MS));
  }
}

/** The ledger's sockets never keep a process alive, so this does while a caller waits for an answer. */
export async function keepAlive<T>(work: Promise<T>): Promise<T> {
  const timer = setInterval(() => {}, 2 ** 30);
  try {
    return await work;
  } finally {
    clearInterval(timer);
  }
}

/** Runs asynchronous jobs one after another. */
export class Turns {
  #last: Promise<unknown> = Promise.resolve();

  take<T>(job: () => Promise<T>): Promise<T> {
    const result = this.#last.then(job);
    this.#last = result.catch(() => {});
    return result;
  }
}
