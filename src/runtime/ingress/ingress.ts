import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { asTenterhookError, type TenterhookError } from "../../shared/errors.js";
import { checkChoice, checkCount, checkOptions, checkText } from "../../shared/options.js";
import type { Ingress, Refusal, Submission, SubmitAnswer, SubmitOptions } from "../api/ingress.js";
import type { Dispatcher } from "../hooks/dispatcher.js";
import { copyOf } from "../payload.js";
import type { Surroundings } from "../surroundings.js";
import { Backlog, PRIORITIES, type Ticket } from "./backlog.js";
import type { IngressSettings } from "./settings.js";
import { Signals } from "./signals.js";

const EVENT_KEYS = ["point", "target", "payload", "principal", "metadata"];
const KEYS = [...EVENT_KEYS, "id", "source", "priority", "expiresAfterTick", "seenTick"];
/** How often a full observer's queue is looked at again. */
const RETRY_MS = 1;

function checkSubmission(submission: Submission): void {
  checkOptions(submission ?? null, KEYS, "The submission");
  if (submission.id !== undefined) checkText(submission.id, "The submission's id");
  if (submission.source !== undefined) checkText(submission.source, "The submission's source");
  checkChoice(submission.priority, "The submission's priority", PRIORITIES);
  checkCount(submission.expiresAfterTick, "The submission's expiresAfterTick", 0);
  checkCount(submission.seenTick, "The submission's seenTick", 0);
}

/** The queued way in. Each submission is answered exactly once: by `submit` itself, by a tick or by its signal. */
export class QueuedIngress implements Ingress {
  readonly answers: Record<SubmitAnswer["status"], number> = {
    accepted: 0,
    "queue-full": 0,
    paused: 0,
    duplicate: 0,
    "over-quota": 0,
    stale: 0,
    expired: 0,
    cancelled: 0,
    invalid: 0,
  };
  private readonly backlog: Backlog;
  private readonly unanswered = new Set<Promise<SubmitAnswer>>();
  private readonly signals = new Signals<Ticket>((ticket) => {
    this.backlog.remove(ticket);
    this.finish(ticket, this.refused("cancelled"));
  });
  private paused = false;
  private closed = false;
  private ticking = false;
  private readonly closing = new AbortController();

  constructor(
    private readonly settings: IngressSettings,
    private readonly dispatcher: Dispatcher,
    private readonly around: Surroundings,
    private readonly busy: () => boolean,
  ) {
    this.backlog = new Backlog(settings);
  }

  get queued(): number {
    return this.backlog.size;
  }

  submit(event: Submission, options?: SubmitOptions): Promise<SubmitAnswer>;
  submit(events: readonly Submission[], options?: SubmitOptions): Promise<SubmitAnswer[]>;
  submit(events: Submission | readonly Submission[], options?: SubmitOptions): Promise<SubmitAnswer | SubmitAnswer[]> {
    checkOptions(options, ["signal"], "The options of submit");
    const one = (event: Submission): Promise<SubmitAnswer> => this.submitOne(event, options?.signal);
    return Array.isArray(events) ? Promise.all(events.map(one)) : one(events as Submission);
  }

  tick(): number {
    const tick = ++this.around.tick;
    let dispatched = 0;
    while (dispatched < this.settings.perTick && !this.busy()) {
      const ticket = this.backlog.shift();
      if (ticket === undefined) break;
      // From here on it is too late to cancel.
      if (ticket.signal !== undefined) this.signals.remove(ticket.signal, ticket);
      const answer = tick > ticket.expiresAfterTick ? this.refused("expired") : this.dispatch(ticket, tick);
      if (answer.status === "accepted") dispatched++;
      this.finish(ticket, answer);
    }
    return dispatched;
  }

  pause(): void {
    this.paused = true;
  }

  resume(): void {
    this.paused = false;
  }

  /** Under manual ticks, what waits is the application's to drain. */
  async settle(): Promise<void> {
    if (this.settings.tick !== "manual") await Promise.all(this.unanswered);
  }

  /** Takes no more, and runs all that waits without waiting for the clock. */
  async close(): Promise<void> {
    this.closed = true;
    this.closing.abort();
    while (this.backlog.size > 0) await this.tickSoon();
  }

  private submitOne(submission: Submission, signal: AbortSignal | undefined): Promise<SubmitAnswer> {
    let waits = false;
    const answer = new Promise<SubmitAnswer>((resolve) => {
      try {
        const ticket = this.ticketFor(submission, signal, resolve);
        const refusal = this.refusal(ticket, submission.seenTick);
        if (refusal !== undefined) return resolve(this.counted(this.refused(refusal)));
        this.enqueue(ticket);
        waits = true;
      } catch (error) {
        resolve(this.counted(this.invalid(asTenterhookError(error))));
      }
    });
    if (waits) {
      this.unanswered.add(answer);
      void answer.then(() => this.unanswered.delete(answer));
    }
    return answer;
  }

  private ticketFor(submission: Submission, signal: AbortSignal | undefined, resolve: Ticket["resolve"]): Ticket {
    checkSubmission(submission);
    const event = this.dispatcher.accept(submission);
    this.dispatcher.routeOf(event.point);
    this.dispatcher.targetOf(event.target);
    const { id, source = "default", priority = "normal", expiresAfterTick = Number.POSITIVE_INFINITY } = submission;
    const key = id === undefined ? undefined : JSON.stringify([source, id]);
    return { event, source, priority, key, expiresAfterTick, bytes: event.payload.length, signal, resolve };
  }

  private refusal(ticket: Ticket, seenTick: number | undefined): Refusal | undefined {
    const { tick } = this.around;
    if (ticket.signal?.aborted) return "cancelled";
    if (this.paused || this.closed) return "paused";
    // The next tick is the first in which it could run.
    if (ticket.expiresAfterTick <= tick) return "expired";
    if (seenTick !== undefined && tick - seenTick > this.settings.maxLag) return "stale";
    return this.backlog.refusal(ticket) ?? (this.busy() ? "queue-full" : undefined);
  }

  private enqueue(ticket: Ticket): void {
    if (ticket.signal !== undefined) this.signals.add(ticket.signal, ticket);
    ticket.event.payload = copyOf(ticket.event.payload);
    this.backlog.push(ticket);
    if (!this.ticking && this.settings.tick !== "manual") void this.keepTicking(this.settings.tick);
  }

  private async keepTicking(period: number | "auto"): Promise<void> {
    this.ticking = true;
    while (this.backlog.size > 0 && !this.closed) {
      if (period !== "auto") await sleep(period, undefined, { signal: this.closing.signal }).catch(() => undefined);
      await this.tickSoon();
    }
    this.ticking = false;
  }

  /** While observers hold the ingress back the clock stands still, so that events do not expire for that alone. */
  private async tickSoon(): Promise<void> {
    await (this.busy() ? sleep(RETRY_MS) : nextTurn());
    if (this.backlog.size > 0 && !this.busy()) this.tick();
  }

  private dispatch({ event }: Ticket, tick: number): SubmitAnswer {
    try {
      return { status: "accepted", tick, result: this.dispatcher.run(event, false) };
    } catch (error) {
      return this.invalid(asTenterhookError(error));
    }
  }

  private finish(ticket: Ticket, answer: SubmitAnswer): void {
    if (ticket.signal !== undefined) this.signals.remove(ticket.signal, ticket);
    this.backlog.release(ticket, answer.status === "accepted");
    ticket.resolve(this.counted(answer));
  }

  private refused(status: Refusal): SubmitAnswer {
    return { status, tick: this.around.tick };
  }

  private invalid(error: TenterhookError): SubmitAnswer {
    return { status: "invalid", tick: this.around.tick, error };
  }

  private counted(answer: SubmitAnswer): SubmitAnswer {
    this.answers[answer.status]++;
    return answer;
  }
}
