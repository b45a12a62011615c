import { Worker } from "node:worker_threads";
import { messageOf, TenterhookError } from "../../shared/errors.js";
import type { Done, Job } from "./jobs.js";
import { JOB_INDEX, NO_JOB, type Request, SEQUENCE, type Setup } from "./worker-protocol.js";

/** What came of a batch: results, or the index of the job that passed its deadline, which cost the others' results. */
export type Batch = readonly Done[] | { readonly overdue: number };

interface Thread {
  readonly worker: Worker;
  readonly progress: Int32Array;
  readonly residents: Set<number>;
  waiting?: { resolve(batch: Batch): void; reject(error: Error): void } | undefined;
}

/** One worker thread, started when needed and replaced when it is stuck or dies. It takes one batch at a time. */
export class Lane {
  private thread: Thread | undefined;
  private turn: Promise<unknown> = Promise.resolve();

  /** `setup` is asked for whenever the current thread does not have this guest. */
  run(id: number, setup: () => Setup, jobs: readonly Job[], deadline: number): Promise<Batch> {
    const batch = this.turn.then(() => this.exchange(id, setup, jobs, deadline));
    this.turn = batch.catch(() => undefined);
    return batch;
  }

  discard(id: number): void {
    this.turn = this.turn.then(() => {
      if (this.thread?.residents.delete(id)) this.thread.worker.postMessage({ id } satisfies Request);
    });
  }

  async close(): Promise<void> {
    await this.turn;
    if (this.thread !== undefined) await this.end(this.thread);
  }

  private async exchange(id: number, setup: () => Setup, jobs: readonly Job[], deadline: number): Promise<Batch> {
    this.thread ??= this.spawn();
    const thread = this.thread;
    thread.worker.postMessage({ id, jobs, setup: thread.residents.has(id) ? undefined : setup() } satisfies Request);
    thread.residents.add(id);
    // The watchdog's timer is also what keeps the process alive while a batch is out.
    const watchdog = this.watch(thread, deadline, jobs.length);
    try {
      return await new Promise((resolve, reject) => {
        thread.waiting = { resolve, reject };
      });
    } finally {
      clearInterval(watchdog);
      thread.waiting = undefined;
    }
  }

  /** Counts from when a job was first seen, so that neither a slow start nor a blocked main thread is blamed on it. */
  private watch(thread: Thread, deadline: number, count: number): NodeJS.Timeout {
    let [seen, since] = [Number.NaN, 0];
    return setInterval(
      () => {
        const index = Atomics.load(thread.progress, JOB_INDEX);
        const sequence = Atomics.load(thread.progress, SEQUENCE);
        if (sequence !== seen || index === NO_JOB || index >= count) [seen, since] = [sequence, performance.now()];
        else if (performance.now() - since >= deadline) {
          thread.waiting?.resolve({ overdue: index });
          void this.end(thread);
        }
      },
      Math.min(Math.max(deadline / 8, 1), 250),
    );
  }

  private spawn(): Thread {
    const progress = new Int32Array(new SharedArrayBuffer(8)).fill(NO_JOB);
    // The parent's flags, such as --input-type, may make no sense for this file.
    const worker = new Worker(new URL("./worker.js", import.meta.url), { workerData: progress, execArgv: [] });
    const thread: Thread = { worker, progress, residents: new Set() };
    const died = (cause: unknown): void => {
      if (this.thread === thread) this.thread = undefined;
      const problem = `A worker thread ended: ${messageOf(cause)}.`;
      thread.waiting?.reject(new TenterhookError("operational", problem, "The next call starts another.", { cause }));
    };
    worker.on("message", (batch: Done[]) => thread.waiting?.resolve(batch));
    worker.on("error", died).on("messageerror", died);
    worker.on("exit", (status) => died(`exit status ${status}`)).unref();
    return thread;
  }

  private async end(thread: Thread): Promise<void> {
    if (this.thread === thread) this.thread = undefined;
    await thread.worker.terminate();
  }
}
