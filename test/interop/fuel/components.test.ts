import { readdirSync, readFileSync } from "node:fs";
import { parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { parse as parseToml } from "smol-toml";
import { expect, test, vi } from "vitest";
import { createGuest, loadComponent } from "#dist/sandbox/index.js";
import { defaultLimits } from "#dist/shared/limits.js";
import { onWasmtime } from "./wasmtime.js";

const plugins = new URL("../../../plugins/", import.meta.url);
const shipped = readdirSync(plugins).flatMap((file) => /^(.*)\.wasm$/.exec(file)?.[1] ?? []);

/** Both sides see a clock that stands still, since fuel can depend on the time. */
const seconds = 1_800_000_000;
vi.useFakeTimers({ toFake: ["Date"], now: seconds * 1000 });

function eventOf({ point = "tool.pre_execute", tick = 1, principal, tool, text, payload }) {
  return {
    point,
    target: "app::default",
    tick,
    principal,
    tool,
    depth: 0,
    payload: Buffer.from(text ?? JSON.stringify(payload)),
  };
}

/** Runs the events on one instance here and on one in Wasmtime. */
async function onBoth(bytes: Uint8Array, events, { config = {}, grants = [] } = {}) {
  const component = await loadComponent(bytes, { name: "compared" });
  const { role } = component.info;
  const state = new Map();
  const settings = { limits: defaultLimits(role), grants, config, maxCalls: undefined, dir: "." };
  const guest = await createGuest(component, settings, { state, callApp: () => ({ ok: false, error: "none" }) });
  expect(guest.start().trap).toBeUndefined();
  const ours = events.map((event) => {
    const { trap, value, effects, fuel } = call(guest, role, event);
    expect(trap).toBeUndefined();
    for (const effect of effects ?? []) if (effect.kind === "state") state.set(effect.key, effect.value);
    if (role === "observer") return { fuel };
    const text = Buffer.from(value.payload ?? value.reason ?? value.output ?? value.error ?? "").toString();
    return role === "tool" ? { ok: value.ok, text, fuel } : { verdict: value.verdict, text, fuel };
  });
  const [theirs] = await onWasmtime("component.py", [{ bytes, role, config, events, seconds }]);
  return { ours, theirs };
}

function call(guest, role: string, event) {
  if (role === "tool") return guest.callTool(event.tool, event.payload, event);
  return role === "hook" ? guest.runHook(event) : guest.observe(event, "proceeded");
}

test("there are shipped plugins to compare", () => {
  expect(shipped).toEqual(expect.arrayContaining(["shell-guard", "redact", "usage"]));
});

test.for(shipped)("%s answers its sample events as on Wasmtime, for the same fuel", async (name) => {
  const read = (path: string) => readFileSync(new URL(path, plugins));
  const lines = read(`${name}/events.jsonl`).toString().trim().split("\n");
  const events = lines.map((line) => eventOf(JSON.parse(line)));
  const { ours, theirs } = await onBoth(
    read(`${name}.wasm`),
    events,
    parseToml(read(`${name}/plugin.toml`).toString()),
  );
  expect(ours).toEqual(theirs);
  expect(ours.every(({ fuel }) => fuel > 100)).toBe(true);
});

test("a composed component differs only by a unit for each byte that jco's adapter carries across", async () => {
  const bytes = await parse(readFileSync(new URL("composed.wat", import.meta.url), "utf8"));
  const events = ["", "stressed", "ab".repeat(1000)].map((text) => eventOf({ text }));
  const { ours, theirs } = await onBoth(bytes, events);
  expect(ours[1].text).toBe("desserts");
  // The payload crosses twice: there and back.
  expect(ours).toEqual(theirs.map((result, i) => ({ ...result, fuel: result.fuel + 2 * events[i].payload.length })));
});
