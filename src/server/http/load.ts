import { setTimeout as sleep } from "node:timers/promises";
import type { Host } from "../../index.js";
import { Problem } from "./problems.js";

const MAX_OPEN_CALLS = 1024;

function overloaded(cause: string): Problem {
  return new Problem("overloaded", `${cause}, so this was not run. Send it again in a second.`);
}

export const QUEUE_FULL: Problem = overloaded("The queue of an observer or a sink is full");
const WAITED_TOO_LONG = overloaded("Too many requests are ahead");

/** Says when a worker should refuse work that it would otherwise drop in part, or do too late. */
export class Load {
  private turnStart: number | undefined;
  private openCalls = 0;

  constructor(
    private readonly host: Pick<Host, "busy">,
    private readonly maxWaitMs: number,
  ) {}

  /**
   * Dispatch is synchronous, so there is no queue to measure. But the requests of one turn of the event loop were all
   * there when it began: the age of the turn is how long this one has waited.
   */
  refuseIfOverloaded(): void {
    if (this.host.busy) throw QUEUE_FULL;
    const now = performance.now();
    if (this.turnStart === undefined) {
      this.turnStart = now;
      setImmediate(this.endTurn);
    } else if (now - this.turnStart > this.maxWaitMs) throw WAITED_TOO_LONG;
  }

  /** Admits work that lasts beyond this turn. */
  async hold<Result>(work: () => Promise<Result>): Promise<Result> {
    this.refuseIfOverloaded();
    if (this.openCalls >= MAX_OPEN_CALLS) throw WAITED_TOO_LONG;
    this.openCalls++;
    try {
      return await work();
    } finally {
      this.openCalls--;
    }
  }

  /** Waits while the host is busy, up to a limit, and gives the milliseconds that it waited. */
  async waitForRoom(limitMs: number): Promise<number> {
    const start = performance.now();
    while (this.host.busy && performance.now() - start < limitMs) await sleep(1);
    return performance.now() - start;
  }

  private readonly endTurn = (): void => {
    this.turnStart = undefined;
  };
}
