/** The canonical ABI of our imported interfaces, by hand. Bytes are paid for before they are copied. */
import { annotate, callApp, emit, fuelConsumed, getState, setState, writeSink } from "../host/interfaces.js";
import { PRICES, priceOfBytes, priceOfText } from "../host/prices.js";
import type { Session } from "../host/session.js";
import type { GuestMemory } from "./memory.js";
import { nameOf } from "./name.js";

const LEVELS = ["debug", "info", "warn", "error"] as const;

type CoreImport = (...args: number[]) => unknown;

/** The core function for one of our host functions, whose names are unique across their interfaces. */
export function directImport(name: string, session: Session, memory: GuestMemory): CoreImport {
  const { meter } = session;
  const text = (pointer: number, length: number): string => {
    memory.check(pointer >>> 0, length >>> 0);
    meter.charge(priceOfText(length >>> 0));
    return memory.text(pointer >>> 0, length >>> 0);
  };
  const bytes = (pointer: number, length: number): Uint8Array => {
    memory.check(pointer >>> 0, length >>> 0);
    meter.charge(priceOfBytes(length >>> 0));
    return memory.bytes(pointer >>> 0, length >>> 0);
  };
  const answer = (out: number, tag: number, value: Uint8Array | string): void => {
    const isText = typeof value === "string";
    const encoded = isText ? nameOf(value).bytes : value;
    meter.charge(isText ? priceOfText(encoded.length) : priceOfBytes(encoded.length));
    memory.record(out, 12);
    memory.putCase(out, tag, memory.putBytes(encoded), encoded.length);
  };
  const option = (out: number, value: Uint8Array | string | undefined): void =>
    value === undefined ? memory.putCase(out, 0) : answer(out, 1, value);
  const enter = (): void => session.enter(PRICES.call);

  switch (name) {
    case "log":
      return (level, at, length) => {
        enter();
        session.log.add(LEVELS[level] ?? memory.invalid(`there is no log level ${level}`), text(at, length));
      };
    case "config":
      return (key, length, out) => {
        enter();
        option(out, session.surroundings.config.get(text(key, length)));
      };
    case "metadata":
      return (at, length, out) => {
        enter();
        const key = text(at, length);
        option(out, session.context.metadata?.get(key));
      };
    case "principal":
      return (out) => {
        enter();
        option(out, session.context.principal);
      };
    case "depth":
      return () => {
        enter();
        return session.context.depth;
      };
    case "fuel-consumed":
      return () => {
        enter();
        return fuelConsumed(session);
      };
    case "annotate":
      return (key, keyLength, value, length) => {
        enter();
        annotate(session, text(key, keyLength), text(value, length));
      };
    case "emit":
      return (point, pointLength, target, targetLength, payload, length) => {
        enter();
        emit(session, text(point, pointLength), text(target, targetLength), bytes(payload, length));
      };
    case "get":
      return (key, length, out) => {
        enter();
        option(out, getState(session, text(key, length)));
      };
    case "set":
      return (key, keyLength, value, length) => {
        enter();
        setState(session, text(key, keyLength), bytes(value, length));
      };
    case "delete":
      return (key, length) => {
        enter();
        setState(session, text(key, length), undefined);
      };
    case "write":
      return (sink, sinkLength, row, length) => {
        enter();
        writeSink(session, text(sink, sinkLength), bytes(row, length));
      };
    case "call":
      return (callee, calleeLength, input, length, out) => {
        enter();
        const result = callApp(session, text(callee, calleeLength), bytes(input, length));
        answer(out, result.ok ? 0 : 1, result.ok ? result.output : result.error);
      };
    default:
      throw new Error(`The host function "${name}" has no direct ABI`);
  }
}
