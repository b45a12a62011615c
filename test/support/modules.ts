import { readFileSync } from "node:fs";
import { createGuest, loadComponent } from "#dist/sandbox/index.js";
import { defaultLimits } from "#dist/shared/limits.js";

const textOf = (value) => (value instanceof Uint8Array ? Buffer.from(value).toString() : value);

/** Loads a compiled module, and gives a function that starts instances of it which are called with text. */
export async function loadModule(file: string) {
  const component = await loadComponent(readFileSync(file), { name: file });
  return async ({ limits = {}, grants = [], config = {}, maxCalls = undefined, event = {} } = {}) => {
    const state = new Map();
    const guest = await createGuest(
      component,
      { limits: { ...defaultLimits(component.info.role), ...limits }, grants, config, maxCalls, dir: "." },
      {
        state: { get: (key) => state.get(key), size: 0 },
        callApp: (_name, input) =>
          input.length > 0 ? { ok: true, output: input.toReversed() } : { ok: false, error: "nothing to reverse" },
      },
    );
    const eventOf = (payload, more) => ({
      ...{ point: "tool.pre_execute", target: "agent::coder", tick: 7, depth: 0, ...event, ...more },
      payload: Buffer.from(payload),
    });
    /** Applies the writes to state, and gives each other effect as a row of text. */
    const settle = ({ value, effects = [], logs = [], ...rest }) => {
      for (const { key, value } of effects.filter(({ kind }) => kind === "state")) {
        if (value === undefined) state.delete(key);
        else state.set(key, value);
      }
      const rows = effects.filter(({ kind }) => kind !== "state").map((effect) => Object.values(effect).map(textOf));
      const text = textOf(value?.payload ?? value?.reason ?? value?.output);
      return { ...rest, verdict: value?.verdict, error: value?.error, text, effects: rows, logs };
    };
    return {
      guest,
      state,
      run: (payload, more = {}) => settle(guest.runHook(eventOf(payload, more))),
      observe: (payload, outcome = "proceeded", more = {}) => settle(guest.observe(eventOf(payload, more), outcome)),
      call: (name, input) => settle(guest.callTool(name, Buffer.from(input), eventOf("", {}))),
    };
  };
}
