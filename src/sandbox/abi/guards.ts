/** What stands between a core instance and each function of jco's, so that none runs unpaid or fails unseen. */
import type { CoreItem } from "../../wasm/index.js";
import { Fault, OverLimit } from "../fault.js";
import { PRICES } from "../host/prices.js";
import type { Session } from "../host/session.js";
import { networkKindOf, PLUGIN } from "../names.js";

export type GlueFunction = (...args: number[]) => unknown;

/** Guest code that runs inside a host call, such as a destructor, puts frames on the stack that no meter weighs. */
const MAX_NESTING = 32;
/** The glue remembers each representation that a guest's own resources have ever had. */
const MAX_REPRESENTATIONS = 1_000_000;

export class Guards {
  readonly #session: Session;
  #nesting = 0;
  readonly #representations = new Set<number>();

  constructor(session: Session) {
    this.#session = session;
  }

  /** For a function that one of the component's own modules imports. */
  forImport(item: Extract<CoreItem, { kind: "host" | "resource" }>, func: GlueFunction): GlueFunction {
    if (item.kind === "resource") return this.#forResource(item, func);
    const network = networkKindOf(item.from);
    // Denied before any argument is lifted.
    if (network !== undefined) return () => this.#session.fail(networkDenied(network));
    if (item.from.startsWith(PLUGIN)) return this.#guard(func, () => PRICES.call, true);
    // The glue lifts a list before the host function can charge for it.
    const perItem = item.name === "poll" ? PRICES.item : 0;
    return this.#guard(func, ([, length = 0]) => PRICES.wasiCall + perItem * (Number(length) >>> 0), true);
  }

  /** For a function that an adapter between composed components imports. Guest functions are left as they are. */
  forAdapter(module: string, name: string, func: GlueFunction): GlueFunction {
    if (module === "callee" || module === "realloc" || module === "post_return") return func;
    if (module === "transcode") return this.#guard(func, ([, length = 0]) => PRICES.wasiCall + (length >>> 0), false);
    // One load or store in the other component's memory.
    if (module === "augments") return this.#guard(func, () => PRICES.call, false);
    return this.#guard(name === "transfer-own" ? this.#bounded(func) : func, () => PRICES.wasiCall, false);
  }

  #forResource({ operation }: Extract<CoreItem, { kind: "resource" }>, func: GlueFunction): GlueFunction {
    const session = this.#session;
    // The one built-in that `realloc` and post-return may call.
    if (operation === "rep") {
      return (handle) => {
        try {
          session.meter.charge(PRICES.call);
          return func(handle);
        } catch (error) {
          return session.fail(error);
        }
      };
    }
    return this.#guard(operation === "new" ? this.#minting(func) : func, () => PRICES.wasiCall, false);
  }

  #minting(func: GlueFunction): GlueFunction {
    const bounded = this.#bounded(func);
    return (representation) => {
      if (this.#representations.add(representation).size <= MAX_REPRESENTATIONS) return bounded(representation);
      throw new OverLimit("handles", this.#session.limits);
    };
  }

  /** For a function that gives a component a new handle. Freed numbers are used first, so the number is a count. */
  #bounded(func: GlueFunction): GlueFunction {
    const { limits } = this.#session;
    return (...args) => {
      const handle = func(...args) as number;
      if (handle > limits.handles) throw new OverLimit("handles", limits);
      return handle;
    };
  }

  #guard(func: GlueFunction, priceOf: (args: number[]) => number, seals: boolean): GlueFunction {
    const session = this.#session;
    return (...args) => {
      try {
        session.enter(priceOf(args));
        if (++this.#nesting > MAX_NESTING) throw new OverLimit("stack", session.limits);
        session.sealed = seals;
        const result = func(...args);
        session.sealed = false;
        this.#nesting--;
        if (session.failure !== undefined) throw session.failure;
        return result;
      } catch (error) {
        return session.fail(error);
      }
    };
  }
}

export function networkDenied(kind: string): Fault {
  return new Fault("capability-denied", kind, `It tried to use ${kind}, which no grant allows.`);
}
