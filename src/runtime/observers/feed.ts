import { setImmediate as nextTurn } from "node:timers/promises";
import type { GuestEvent, Outcome } from "../../sandbox/index.js";
import { Queue } from "../../shared/queue.js";
import type { ModuleEntry } from "../../trust/index.js";
import { compileConditions, type Predicate } from "../conditions.js";
import type { Job } from "../modules/jobs.js";
import type { Module } from "../modules/module.js";
import { type Supervisor, traceJob } from "../modules/supervisor.js";
import { jsonOf } from "../payload.js";
import type { Trace } from "../telemetry/types.js";
import { restockSlabs } from "./slab.js";
import { compileView, type Projection } from "./view.js";

const BATCH_EVENTS = 256;
const BATCH_BYTES = 1024 * 1024;

/** What decides whether an observer gets an event, and how much of it. Compiled for each manifest. */
export interface Lens {
  readonly when: Predicate | undefined;
  readonly view: Projection | undefined;
}

/** An event on its way to an observer. It keeps the lens of the manifest that it was dispatched under. */
export interface Sighting {
  readonly event: GuestEvent;
  readonly outcome: Outcome;
  readonly trace: Trace | undefined;
  readonly bytes: number;
  readonly lens: Lens;
}

function jobFor({ event, outcome, lens: { when, view } }: Sighting): Job | undefined {
  if (when === undefined && view === undefined) return { kind: "observe", event, outcome };
  const json = jsonOf(event.payload);
  if (when !== undefined && !when(json)) return undefined;
  return {
    kind: "observe",
    event: view === undefined ? event : { ...event, payload: view(event.payload, json) },
    outcome,
  };
}

/** One observer's queue, and the loop that empties it off the dispatch path. */
export class Feed {
  private readonly queue: Queue<Sighting>;
  /** Taken from the queue, and not yet seen. */
  private batch: { readonly sighting: Sighting; readonly job: Job }[] = [];
  private pumping = false;
  private accepted = 0;
  private waiters: { readonly until: number; readonly resolve: () => void }[] = [];
  private compiled: { readonly entry: ModuleEntry; readonly lens: Lens } | undefined;

  constructor(
    readonly module: Module,
    private readonly supervisor: Supervisor,
    private readonly feedOf: (module: Module) => Feed | undefined,
  ) {
    this.queue = new Queue(module.entry.queue);
  }

  get length(): number {
    return this.queue.length + this.batch.length;
  }

  /** Whether the ingress should hold back for this observer. */
  get deferring(): boolean {
    return this.queue.full && this.module.entry.backpressure === "defer";
  }

  /** The feed that should get an event meant for this one; if there is none, the drop is counted. */
  taker(): Feed | undefined {
    const { module } = this;
    if (module.spent) return undefined;
    const taker = module.quarantined ? module.standIn && this.feedOf(module.standIn)?.taker() : this;
    if (taker === this && this.queue.full && module.entry.backpressure !== "shed-oldest") {
      module.parts.counts.dropped++;
      return undefined;
    }
    if (module.quarantined) module.parts.counts.dropped++;
    return taker;
  }

  /** Takes an event that `taker` has made way for. Nothing may write to the event afterwards. */
  offer(event: GuestEvent, outcome: Outcome, trace: Trace | undefined): void {
    const sighting = { event, outcome, trace, bytes: event.payload.length, lens: this.lens() };
    while (!this.queue.push(sighting)) {
      this.queue.shift();
      this.module.parts.counts.dropped++;
    }
    this.accepted++;
    if (!this.pumping) void this.pump();
  }

  /** Resolves when the events that wait now are done with, however many come after them. */
  caughtUp(): Promise<void> {
    if (this.length === 0) return Promise.resolve();
    return new Promise((resolve) => this.waiters.push({ until: this.accepted, resolve }));
  }

  private lens(): Lens {
    const { entry } = this.module;
    if (this.compiled?.entry !== entry) {
      this.compiled = { entry, lens: { when: compileConditions(entry.when), view: compileView(entry.view) } };
    }
    return this.compiled.lens;
  }

  private async pump(): Promise<void> {
    this.pumping = true;
    await this.module.ready;
    while (this.length > 0) {
      await nextTurn();
      restockSlabs();
      if (this.batch.length === 0) this.refill();
      if (this.module.quarantined || this.module.spent) this.handOver();
      else if (this.batch.length > 0) await this.deliver();
      this.wake();
    }
    this.pumping = false;
  }

  private refill(): void {
    for (const sighting of this.queue.take(this.module.entry.once ? 1 : BATCH_EVENTS, BATCH_BYTES)) {
      const job = jobFor(sighting);
      if (job !== undefined) this.batch.push({ sighting, job });
    }
  }

  private async deliver(): Promise<void> {
    const { module, batch } = this;
    const jobs = batch.map(({ job }) => job);
    const count = await module.parts.runner.run(jobs, (done, index) => {
      const sighting = batch[index]?.sighting;
      this.supervisor.settle(module, "observe", done, sighting?.event.tick);
      if (done.error !== undefined) module.parts.counts.dropped++;
      traceJob(sighting?.trace, module.entry.name, done);
    });
    this.batch = batch.slice(count);
  }

  private handOver(): void {
    const left = [...this.batch.map(({ sighting }) => sighting), ...this.queue.take(this.queue.length)];
    this.batch = [];
    for (const { event, outcome, trace } of left) this.taker()?.offer(event, outcome, trace);
  }

  private wake(): void {
    const gone = this.accepted - this.length;
    // Shedding takes events from behind the batch, so with a batch out the count alone could wake a waiter early.
    if (this.batch.length > 0) return;
    for (const { until, resolve } of this.waiters) if (until <= gone) resolve();
    this.waiters = this.waiters.filter(({ until }) => until > gone);
  }
}
