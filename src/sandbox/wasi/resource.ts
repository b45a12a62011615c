import { OverLimit } from "../fault.js";
import type { Session } from "../host/session.js";

/** The symbols by which the glue numbers a resource and drops it. */
const REPRESENTATION = Symbol.for("cabiRep");
const DISPOSE: typeof Symbol.dispose = Symbol.dispose;

/** A WIT result as the glue takes it. A value that is not one of these stands for `ok`. */
export interface Failure<Reason> {
  readonly tag: "err";
  readonly val: Reason;
}

export function failure<Reason>(val: Reason): Failure<Reason> {
  return { tag: "err", val };
}

/** One instance's handles. Numbers are used again, since the glue remembers every number that it has seen. */
export class Handles {
  readonly session: Session;
  readonly #free: number[] = [];
  #issued = 0;

  constructor(session: Session) {
    this.session = session;
  }

  take(): number {
    const { session } = this;
    if (this.#issued - this.#free.length >= session.limits.handles)
      session.fail(new OverLimit("handles", session.limits));
    return this.#free.pop() ?? ++this.#issued;
  }

  giveBack(number: number): void {
    this.#free.push(number);
  }
}

/** Something that a guest holds by handle. None holds anything of the operating system's, so none needs closing. */
export class Resource {
  readonly [REPRESENTATION]: number;
  protected readonly handles: Handles;

  constructor(handles: Handles) {
    this.handles = handles;
    this[REPRESENTATION] = handles.take();
  }

  [DISPOSE](): void {
    this.handles.giveBack(this[REPRESENTATION]);
  }
}
