import { readFileSync } from "node:fs";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { createGuest, loadComponent, stateEntrySize } from "#dist/sandbox/index.js";
import { defaultLimits } from "#dist/shared/limits.js";

export const utf8 = (text) => new TextEncoder().encode(text);
export const textOf = (bytes) => new TextDecoder().decode(bytes);
export const NO_CONTEXT = { principal: undefined, metadata: undefined, depth: 0 };

export function eventOf(payload = "", more = {}) {
  const bytes = typeof payload === "string" ? utf8(payload) : payload;
  return { point: "tool.pre_execute", target: "agent::coder", tick: 7, payload: bytes, ...NO_CONTEXT, ...more };
}

export async function load(bytes, options = {}) {
  return loadComponent(await bytes, { name: "guest", ...options });
}

export function settingsOf(component, { limits, ...more } = {}) {
  const all = { ...defaultLimits(component.info.role), ...limits };
  return { limits: all, grants: [], config: {}, maxCalls: undefined, dir: "/", ...more };
}

/** A guest of a loaded component, or of its bytes. `state` is a Map of committed entries; `app` answers its calls. */
export async function guestFor(source, { state = new Map(), app, ...settings } = {}) {
  const awaited = await source;
  const component = awaited instanceof Uint8Array ? await load(awaited) : awaited;
  const view = {
    get: (key) => state.get(key),
    get size() {
      return [...state].reduce((sum, [key, value]) => sum + stateEntrySize(key, value), 0);
    },
  };
  const callApp = app ?? ((_name, input) => ({ ok: true, output: input }));
  return createGuest(component, settingsOf(component, settings), { state: view, callApp });
}

/** The text that a hook's `modify` gave. */
export function modified(result) {
  if (result.trap !== undefined) throw new Error(result.trap.message);
  return textOf(result.value.payload);
}

export const classOf = ({ trap }) => trap && `${trap.trapClass} ${trap.cause}`;

export const fixture = (name) => readFileSync(new URL(`../../fixtures/guests/${name}`, import.meta.url));

/** The same component, with our interfaces served by jco's glue in place of the direct ABI. */
export const throughGlue = (component) => ({ ...component, plan: { ...component.plan, direct: false } });

export const composed = (edit) => parse(edit(String(fixture("composed.wat"))));
/** The composed hook, with more definitions at its end. */
export const extended = (more) => composed((wat) => wat.replace(/\)\s*$/, () => `${more})`));
