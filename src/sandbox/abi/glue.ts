/** Our interfaces in the forms that jco's bindings take and give, for components that the direct ABI does not serve. */
import { annotate, callApp, emit, fuelConsumed, getState, setState, writeSink } from "../host/interfaces.js";
import { priceOf } from "../host/prices.js";
import type { Session } from "../host/session.js";
import type { Entry } from "../load/world.js";
import { PLUGIN } from "../names.js";
import type { Answer, GuestEvent, LogLine, ToolDescriptor, Verdict } from "../types.js";
import { DESCRIPTOR_SIZE, DESCRIPTOR_WEIGHT, type Exports, HALT, PROCEED } from "./exports.js";
import type { CoreFunction, GuestMemory } from "./memory.js";

export type GlueImports = Record<string, object>;
export type GlueExports = Readonly<Record<string, Readonly<Record<string, (...args: unknown[]) => unknown>>>>;

type GlueVerdict =
  { tag: "proceed" | "halt" } | { tag: "modify" | "skip"; val: Uint8Array } | { tag: "abort"; val: string };

/** Set in the length of a `latin1+utf16` string that is UTF-16. */
const UTF16_TAG = 2 ** 31;

export function glueImports(session: Session): GlueImports {
  const paid = <Value extends string | Uint8Array | undefined>(value: Value): Value => {
    if (value !== undefined) session.meter.charge(priceOf(value));
    return value;
  };
  return {
    [`${PLUGIN}context`]: {
      log: (level: LogLine["level"], message: string) => session.log.add(level, paid(message)),
      config: (key: string) => paid(session.surroundings.config.get(paid(key))),
      metadata: (key: string) => {
        paid(key);
        return paid(session.context.metadata?.get(key));
      },
      principal: () => paid(session.context.principal),
      depth: () => session.context.depth,
      fuelConsumed: () => fuelConsumed(session),
    },
    [`${PLUGIN}effects`]: {
      annotate: (key: string, value: string) => annotate(session, paid(key), paid(value)),
      emit: (point: string, target: string, payload: Uint8Array) =>
        emit(session, paid(point), paid(target), paid(payload)),
    },
    [`${PLUGIN}state`]: {
      get: (key: string) => paid(getState(session, paid(key))),
      set: (key: string, value: Uint8Array) => setState(session, paid(key), paid(value)),
      delete: (key: string) => setState(session, paid(key), undefined),
    },
    [`${PLUGIN}sink`]: { write: (name: string, row: Uint8Array) => writeSink(session, paid(name), paid(row)) },
    [`${PLUGIN}app`]: {
      call: (name: string, input: Uint8Array) => {
        const answer = callApp(session, paid(name), paid(input));
        return answer.ok ? { tag: "ok", val: paid(answer.output) } : { tag: "err", val: paid(answer.error) };
      },
    },
  };
}

/**
 * Counts what `describe` returned before the glue copies it. It is the one list of strings that a guest hands back,
 * and a million descriptors can all point at the same 64 MiB.
 */
export function countingDescriptors(describe: CoreFunction, session: Session, memory: GuestMemory): CoreFunction {
  return () => {
    const result = describe();
    const list = memory.record(result, 8);
    const count = memory.word(list + 4);
    const first = memory.record(memory.word(list), count * DESCRIPTOR_SIZE);
    session.countOutput(count * DESCRIPTOR_WEIGHT);
    for (let at = first; at < first + count * DESCRIPTOR_SIZE; at += 8) {
      const length = memory.word(at + 4) % UTF16_TAG;
      memory.check(memory.word(at), length);
      session.countOutput(length);
    }
    return result;
  };
}

export function glueExports(session: Session, exports: GlueExports, entries: ReadonlyMap<string, Entry>): Exports {
  const invoke = (name: keyof Exports, ...args: unknown[]): unknown => {
    const func = exports[entries.get(name)?.from ?? ""]?.[name];
    if (func === undefined) throw new TypeError(`it has no function "${name}"`);
    return func(...args);
  };
  const counted = <Value extends string | Uint8Array>(value: Value): Value => {
    session.countOutput(Buffer.byteLength(value));
    return value;
  };
  const eventOf = ({ point, target, tick, payload }: GuestEvent): object => ({
    point,
    target,
    tick: BigInt(tick),
    payload,
  });
  /** The glue throws the error of a result, as a bare string. */
  const attempt = (name: "call" | "init", ...args: unknown[]): Answer => {
    try {
      return { ok: true, output: counted((invoke(name, ...args) as Uint8Array | undefined) ?? new Uint8Array()) };
    } catch (error) {
      if (typeof error !== "string") throw error;
      return { ok: false, error: counted(error) };
    }
  };
  return {
    run(event): Verdict {
      const verdict = invoke("run", eventOf(event)) as GlueVerdict;
      if (!("val" in verdict)) return verdict.tag === "halt" ? HALT : PROCEED;
      if (verdict.tag === "abort") return { verdict: "abort", reason: counted(verdict.val) };
      return { verdict: verdict.tag, payload: counted(verdict.val) };
    },
    observe: (event, outcome) => void invoke("observe", eventOf(event), outcome),
    describe: () => invoke("describe") as ToolDescriptor[],
    call: (name, input) => attempt("call", name, input),
    score: (tag, sample) => invoke("score", tag, sample) as number,
    init(): string | undefined {
      const answer = attempt("init");
      return answer.ok ? undefined : answer.error;
    },
    shutdown: () => void invoke("shutdown"),
  };
}
