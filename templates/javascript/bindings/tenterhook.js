// The host's interfaces, for a module written in JavaScript or TypeScript. tenterhook.d.ts has their types.
// if app
import * as hostApp from "tenterhook:plugin/app@1.0.0";
// end
import * as hostContext from "tenterhook:plugin/context@1.0.0";
// if hook
import * as hostEffects from "tenterhook:plugin/effects@1.0.0";
// end
import * as hostSink from "tenterhook:plugin/sink@1.0.0";
import * as hostState from "tenterhook:plugin/state@1.0.0";
import { toBytes } from "./text.js";

export { toBytes, toText } from "./text.js";

export class Failure extends globalThis.Error {
  name = "Failure";
}

// One engine gives a missing value as null and the other as undefined.
export const context = {
  log: (level, message) => hostContext.log(level, message),
  config: (key) => hostContext.config(key) ?? undefined,
  metadata: (key) => hostContext.metadata(key) ?? undefined,
  principal: () => hostContext.principal() ?? undefined,
  depth: () => hostContext.depth(),
  fuelConsumed: () => hostContext.fuelConsumed(),
};

export const state = {
  get: (key) => hostState.get(key) ?? undefined,
  set: (key, value) => hostState.set(key, toBytes(value)),
  delete: (key) => hostState.delete(key),
};

export const sink = {
  write: (name, row) => hostSink.write(name, toBytes(row)),
};

// if hook
export const effects = {
  annotate: (key, value) => hostEffects.annotate(key, value),
  emit: (point, target, payload) => hostEffects.emit(point, target, toBytes(payload)),
};

export const Verdict = {
  proceed: () => ({ tag: "proceed" }),
  modify: (payload) => ({ tag: "modify", val: toBytes(payload) }),
  halt: () => ({ tag: "halt" }),
  skip: (result) => ({ tag: "skip", val: toBytes(result) }),
  abort: (reason) => ({ tag: "abort", val: reason }),
};
// end

// if app
export const app = {
  call(name, input) {
    const bytes = toBytes(input);
    try {
      return hostApp.call(name, bytes);
    } catch (error) {
      const text = error?.payload ?? error;
      throw typeof text === "string" ? new Failure(text) : error;
    }
  },
};
// end
