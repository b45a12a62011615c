import cluster, { type Worker } from "node:cluster";
import { TenterhookError, unpackError } from "../../shared/errors.js";
import type { AllWorkers } from "../http/admin-routes.js";
import { Channel } from "./channel.js";
import type { Assignment, PrimaryApi, Running, WorkerApi } from "./protocol.js";

/** Beyond the drain: the time that observers, sinks and receipts get before the worker is killed. */
const FLUSH_MS = 30_000;

/** The primary's handle on one worker. */
export class WorkerProcess {
  readonly channel: Channel<PrimaryApi, WorkerApi>;
  /** Gives the port once it listens. */
  readonly started: Promise<number>;
  /** Gives how it ended, or `undefined` if it did so cleanly. */
  readonly ended: Promise<string | undefined>;
  /** Absent until it has started. */
  running: Running | undefined;
  private readonly worker: Worker;

  constructor(
    readonly assignment: Assignment,
    all: AllWorkers,
    onSwitch: (running: Running) => void,
  ) {
    this.worker = cluster.fork();
    this.ended = new Promise((resolve) => {
      this.worker.on("exit", (status, signal) => resolve(status === 0 ? undefined : (signal ?? `status ${status}`)));
      this.worker.on("error", (error) => {
        // Only a process that never was has no exit to wait for.
        if (this.worker.process.pid === undefined) resolve(error.message);
      });
    });
    let start: { resolve(port: number): void; reject(error: Error): void };
    this.started = new Promise((resolve, reject) => {
      start = { resolve, reject };
      void this.ended.then((how) => {
        const problem = `Worker ${assignment.number} ended while it started (${how ?? "status 0"}).`;
        reject(new TenterhookError("operational", problem, "See what it printed, and check the free memory."));
      });
    });
    this.channel = new Channel<PrimaryApi, WorkerApi>(this.worker, {
      assignment: () => assignment,
      started: (port, running): void => {
        this.running = running;
        start.resolve(port);
      },
      failed: (error) => start.reject(unpackError(error)),
      switched: (running): void => {
        this.running = running;
        onSwitch(running);
      },
      leaving: () => {},
      reload: () => all.reload(),
      stats: () => all.stats(),
      metrics: () => all.metrics(),
    });
  }

  /** One that is still starting has nothing to drain, and the log is safe against a kill at any moment. */
  stop(): void {
    if (this.running === undefined) this.worker.process.kill("SIGTERM");
    // A worker that cannot be reached is ending already.
    else this.channel.call("stop").catch(() => {});
    setTimeout(() => this.kill(), this.assignment.http.drainMs + FLUSH_MS).unref();
  }

  kill(): void {
    this.worker.process.kill("SIGKILL");
  }
}
