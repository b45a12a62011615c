import { availableParallelism } from "node:os";
import { deadlineEvidence, type GuestSettings, type Trap } from "../../sandbox/index.js";
import { packError } from "../../shared/errors.js";
import { type Done, epochNow, type Job, type Runner } from "./jobs.js";
import { Lane } from "./lane.js";
import type { Setup } from "./worker-protocol.js";

const MOST_LANES = 4;

/** The result of a job that was stopped by the clock. Its fuel is lost with the thread that counted it. */
export function overdue(settings: GuestSettings, job: Job, deadline: number, what = "The call"): Done {
  const message = `${what} took longer than its deadline of ${deadline} ms.`;
  const trap: Trap = { trapClass: "budget-exceeded", cause: "deadline", message, stack: [], starting: false };
  const end = epochNow();
  const result = { trap, fuel: 0, hostFuel: 0, logs: undefined };
  return { result, evidence: deadlineEvidence(settings, job, trap), start: end - deadline, end };
}

/** Worker threads for all cores but one. A module stays on one of them, which holds its instance. */
export class Pool {
  private readonly size = Math.min(Math.max(availableParallelism() - 1, 1), MOST_LANES);
  private readonly lanes: Lane[] = [];
  private runners = 0;

  runner(setup: () => Setup, deadline: number): Runner {
    const id = this.runners++;
    const lane = this.lanes[id % this.size] ?? new Lane();
    this.lanes[id % this.size] = lane;

    async function attempt(jobs: readonly Job[]): Promise<readonly Done[]> {
      const batch = await lane.run(id, setup, jobs, deadline);
      if (!("overdue" in batch)) return batch;
      // Nothing of the jobs before the overdue one was committed, so it is safe to run them again.
      const before = batch.overdue === 0 ? [] : await attempt(jobs.slice(0, batch.overdue));
      const failed = before.some(({ result }) => result === undefined || result.trap !== undefined);
      const job = jobs[batch.overdue];
      if (job === undefined || failed || before.length < batch.overdue) return before;
      return [...before, overdue(setup().settings, job, deadline)];
    }

    return {
      async run(jobs, onDone) {
        const start = epochNow();
        const batch = await attempt(jobs).catch((error): Done[] => [
          { error: packError(error), start, end: epochNow() },
        ]);
        batch.forEach(onDone);
        return batch.length;
      },
      discard: () => lane.discard(id),
    };
  }

  async close(): Promise<void> {
    await Promise.all(this.lanes.map((lane) => lane.close()));
  }
}
