// The primary process. It runs no module: it keeps the right number of workers alive and on the same manifest.
import cluster from "node:cluster";
import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import type { ReloadResult } from "../../index.js";
import { messageOf, TenterhookError } from "../../shared/errors.js";
import { quote } from "../../shared/text.js";
import type { AllWorkers } from "../http/admin-routes.js";
import type { HttpSettings } from "../settings.js";
import { mergeMetrics, metricFamily } from "./metrics.js";
import { WorkerProcess } from "./process.js";
import type { Running } from "./protocol.js";

const ANSWER_MS = 5000;
/** Each trouble within this time of the last doubles the wait before a worker is replaced, up to the same time. */
const CALM_MS = 30_000;
const FIRST_DELAY_MS = 50;

export interface ServiceOptions {
  /** A script that calls `runWorker`, and the plain data that it gets. */
  readonly script: string;
  readonly flags: unknown;
  readonly http: HttpSettings;
  /** If absent: one for each core, or one in all while a module may write `state`. */
  readonly workers: number | undefined;
  readonly warn: (message: string) => void;
}

export class Service implements AllWorkers {
  /** Resolves once every worker has stopped; rejects if the service could not go on, or not flush. */
  readonly ended: Promise<void>;
  private end: (error: unknown) => void = () => {};
  /** By number, those that should be serving. */
  private readonly slots = new Map<number, WorkerProcess>();
  /** Also those that are draining. */
  private readonly alive = new Set<WorkerProcess>();
  private turn: Promise<unknown> = Promise.resolve();
  private wanted = 1;
  private notice = "";
  private port = 0;
  private askedPort: number;
  private restarts = 0;
  private delayMs = 0;
  private lastTrouble = Number.NEGATIVE_INFINITY;
  private stopping = false;

  constructor(private readonly options: ServiceOptions) {
    this.askedPort = options.http.port;
    this.ended = new Promise((resolve, reject) => {
      this.end = (error): void => (error === undefined ? resolve() : reject(error));
    });
  }

  /** The first worker starts alone: a refusal is then one error and one receipt, and the rest find a warm cache. */
  start(): Promise<{ port: number; workers: number } | undefined> {
    // A lone worker accepts for itself, which saves each new connection a trip through this process.
    if (this.options.workers === 1) cluster.schedulingPolicy = cluster.SCHED_NONE;
    cluster.setupPrimary({ exec: this.options.script, args: [] });
    return this.inTurn(async () => {
      await this.launch(1)
        .then(() => this.resize())
        .catch((error: unknown) => this.stop(error));
      return this.stopping ? undefined : { port: this.port, workers: this.slots.size };
    });
  }

  /** The first worker tries alone here too: if it refuses the manifest, no other has switched. */
  reload(): Promise<ReloadResult> {
    return this.inTurn(async () => {
      const [first, ...rest] = this.slots.values();
      if (first === undefined) throw new TenterhookError("host-closed", "No worker is running.", "Try again.");
      const result = await first.channel.call("reload");
      await Promise.all(rest.map((worker) => this.bringInLine(worker)));
      await this.resize().catch((error: unknown) => this.retry(error));
      return result;
    });
  }

  async stats(): ReturnType<AllWorkers["stats"]> {
    const answers = await this.askAll((worker) => worker.channel.call("stats"));
    return { restarts: this.restarts, workers: answers.map(([, stats]) => stats) };
  }

  async metrics(): Promise<string> {
    const answers = await this.askAll((worker) => worker.channel.call("metrics"));
    return [
      mergeMetrics(answers),
      metricFamily("workers", "Workers that answered.", [` ${answers.length}`]),
      metricFamily("workers_wanted", "Workers that should be running.", [` ${this.wanted}`]),
      metricFamily("worker_restarts_total", "Workers that ended unasked.", [` ${this.restarts}`]),
    ].join("");
  }

  /** Drains every worker. `cause` is the error that `ended` then rejects with. */
  stop(cause?: unknown): void {
    if (this.stopping) return;
    this.stopping = true;
    const serving = [...this.alive].filter(({ running }) => running !== undefined);
    for (const worker of this.alive) worker.stop();
    this.slots.clear();
    void Promise.all(serving.map(({ ended }) => ended)).then((endings) => {
      const how = endings.find((ending) => ending !== undefined);
      const problem = `A worker did not stop cleanly (${how}), so rows or state may be missing.`;
      this.end(cause ?? (how && new TenterhookError("operational", problem, "See the warnings above, if any.")));
    });
  }

  kill(): void {
    for (const worker of this.alive) worker.kill();
  }

  /** Starts and reloads take turns, so that no worker starts on one manifest while the others leave it. */
  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => {});
    return result;
  }

  private async launch(number: number): Promise<void> {
    // Workers share a socket by asking for the same port, even 0. With the last of them it closes, and 0 would move.
    if (this.alive.size === 0) this.askedPort ||= this.port;
    const { flags, http } = this.options;
    const worker = new WorkerProcess({ number, flags, http: { ...http, port: this.askedPort } }, this, (running) => {
      this.decideCount(running);
      this.mend();
    });
    this.alive.add(worker);
    void worker.ended.then((how) => this.bury(worker, how));
    this.port = await worker.started;
    if (this.stopping || worker.running === undefined) return;
    const behind = [...this.slots.values()].filter(
      ({ running }) => running?.manifestDigest !== worker.running?.manifestDigest,
    );
    this.slots.set(number, worker);
    this.decideCount(worker.running);
    if (behind.length > 0) this.options.warn(`Worker ${number} started on a newer manifest, so all switch to it.`);
    await Promise.all(behind.map((other) => this.bringInLine(other)));
  }

  /** A worker that cannot follow the others must not serve beside them: it is replaced. */
  private async bringInLine(worker: WorkerProcess): Promise<void> {
    await worker.channel.call("reload").catch((error: unknown) => {
      this.options.warn(`Worker ${worker.assignment.number} could not reload: ${messageOf(error)}`);
      worker.stop();
    });
  }

  private decideCount({ stateful }: Running): void {
    const { workers, warn } = this.options;
    const most = workers ?? availableParallelism();
    this.wanted = workers ?? (stateful.length > 0 ? 1 : most);
    const fact = `${stateful.map((name) => quote(name)).join(", ")} may write state, which workers do not share`;
    const choice =
      workers === undefined ? "one worker serves. --workers overrides that" : `each of ${most} counts alone`;
    const notice = stateful.length > 0 && most > 1 ? `${fact}, so ${choice}.` : "";
    if (notice !== "" && notice !== this.notice) warn(notice);
    this.notice = notice;
  }

  private async resize(): Promise<void> {
    for (const [number, worker] of this.slots) {
      if (number <= this.wanted) continue;
      this.slots.delete(number);
      worker.stop();
    }
    if (this.stopping) return;
    const missing = Array.from({ length: this.wanted }, (_, index) => index + 1).filter((n) => !this.slots.has(n));
    const launches = await Promise.allSettled(missing.map((number) => this.launch(number)));
    for (const launch of launches) if (launch.status === "rejected") throw launch.reason;
    if (this.slots.size > this.wanted) await this.resize();
  }

  private bury(worker: WorkerProcess, how: string | undefined): void {
    const { number } = worker.assignment;
    this.alive.delete(worker);
    if (this.slots.get(number) !== worker) return;
    this.slots.delete(number);
    this.restarts++;
    this.options.warn(`Worker ${number} ended (${how ?? "status 0"}), and is being replaced.`);
    this.mendLater();
  }

  private mend(): void {
    this.inTurn(() => this.resize()).catch((error: unknown) => this.retry(error));
  }

  /** With no worker left there is no service, and whoever started it should know. */
  private retry(error: unknown): void {
    if (this.slots.size === 0) this.stop(error);
    if (this.stopping) return;
    this.options.warn(`A worker could not start, and will be tried again: ${messageOf(error)}`);
    this.mendLater();
  }

  private mendLater(): void {
    const calm = performance.now() - this.lastTrouble > CALM_MS + this.delayMs;
    this.lastTrouble = performance.now();
    this.delayMs = calm ? FIRST_DELAY_MS : Math.min(2 * this.delayMs, CALM_MS);
    const timer = setTimeout(() => this.mend(), this.delayMs);
    if (this.slots.size > 0) timer.unref();
  }

  /** The answers of the workers that give one in time, by number. */
  private async askAll<Answer>(ask: (worker: WorkerProcess) => Promise<Answer>): Promise<[number, Answer][]> {
    const answers: [number, Answer][] = [];
    const asked = Array.from(this.slots, async ([number, worker]) => answers.push([number, await ask(worker)]));
    await Promise.race([Promise.allSettled(asked), sleep(ANSWER_MS, undefined, { ref: false })]);
    return answers.toSorted(([one], [other]) => one - other);
  }
}
