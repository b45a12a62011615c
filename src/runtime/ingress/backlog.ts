import { Queue } from "../../shared/queue.js";
import type { Refusal, SubmitAnswer } from "../api/ingress.js";
import type { LiveEvent } from "../hooks/event.js";
import { RoundRobin } from "./round-robin.js";
import type { IngressSettings } from "./settings.js";

export const PRIORITIES = ["high", "normal", "low"] as const;
const MAX_BYTES = 256 * 1024 * 1024;

export interface Ticket {
  readonly event: LiveEvent;
  readonly source: string;
  readonly priority: (typeof PRIORITIES)[number];
  /** Its source and id together, if it has an id. */
  readonly key: string | undefined;
  readonly expiresAfterTick: number;
  readonly bytes: number;
  readonly signal: AbortSignal | undefined;
  readonly resolve: (answer: SubmitAnswer) => void;
}

/** The events that wait for a tick: their order, their bounds, and the ids that are taken. */
export class Backlog {
  size = 0;
  private bytes = 0;
  private readonly classes: Record<Ticket["priority"], RoundRobin<Ticket>>;
  private readonly perSource = new Map<string, number>();
  /** Of events that wait, and of the latest that were dispatched. One that never ran leaves its id free for a retry. */
  private readonly keys = new Set<string>();
  private readonly remembered: Queue<{ readonly key: string; readonly bytes: number }>;

  constructor(private readonly settings: IngressSettings) {
    const robin = (): RoundRobin<Ticket> => new RoundRobin(settings.weightOf);
    this.classes = { high: robin(), normal: robin(), low: robin() };
    this.remembered = new Queue(settings.rememberIds);
  }

  /** Why this ticket cannot wait here, if it cannot. */
  refusal({ key, source }: Ticket): Refusal | undefined {
    if (key !== undefined && this.keys.has(key)) return "duplicate";
    if (this.size >= this.settings.capacity || this.bytes >= MAX_BYTES) return "queue-full";
    return (this.perSource.get(source) ?? 0) >= this.settings.quotaOf(source) ? "over-quota" : undefined;
  }

  push(ticket: Ticket): void {
    this.classes[ticket.priority].push(ticket);
    if (ticket.key !== undefined) this.keys.add(ticket.key);
    this.count(ticket, 1);
  }

  /** The next ticket in order. Its id stays taken until `release` is told what became of it. */
  shift(): Ticket | undefined {
    const ticket = this.classes.high.shift() ?? this.classes.normal.shift() ?? this.classes.low.shift();
    if (ticket !== undefined) this.count(ticket, -1);
    return ticket;
  }

  remove(ticket: Ticket): void {
    this.classes[ticket.priority].remove(ticket);
    this.count(ticket, -1);
  }

  release({ key }: Ticket, dispatched: boolean): void {
    if (key === undefined) return;
    if (!dispatched) this.keys.delete(key);
    else while (!this.remembered.push({ key, bytes: key.length })) this.keys.delete(this.remembered.shift()?.key ?? "");
  }

  private count({ source, bytes }: Ticket, change: 1 | -1): void {
    this.size += change;
    this.bytes += change * bytes;
    const waiting = (this.perSource.get(source) ?? 0) + change;
    if (waiting === 0) this.perSource.delete(source);
    else this.perSource.set(source, waiting);
  }
}
