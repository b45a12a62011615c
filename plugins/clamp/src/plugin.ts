// Keeps numbers in a JSON payload within ranges, such as an agent's timeouts and page sizes.
import { context, type Event, effects, toText, Verdict } from "../bindings/tenterhook.js";

const RANGE = /^([^=\s]+)\s*=\s*(-?\d+(?:\.\d+)?)?\.\.(-?\d+(?:\.\d+)?)?$/;

function fieldsOf(value: unknown): Record<string, unknown> {
  return typeof value === "object" && value !== null ? (value as Record<string, unknown>) : {};
}

function parse(payload: Uint8Array): unknown {
  try {
    return JSON.parse(toText(payload));
  } catch {
    return undefined;
  }
}

export function run(event: Event): Verdict {
  const call = parse(event.payload);
  const clamped: string[] = [];
  for (const range of context.config("ranges")?.split(",") ?? []) {
    const [, path, least = -Infinity, most = Infinity] = RANGE.exec(range.trim()) ?? [];
    if (path === undefined || Number(least) > Number(most)) {
      return Verdict.abort(`the range "${range.trim()}" must be written like "timeout=1..30"`);
    }
    const keys = path.split(".");
    const key = keys.pop() ?? "";
    const parent = fieldsOf(keys.reduce((value, step) => fieldsOf(value)[step], call));
    const value = parent[key];
    if (value === undefined || value === null) continue;
    if (typeof value !== "number") return Verdict.abort(`${path} must be a number`);
    parent[key] = Math.min(Math.max(value, Number(least)), Number(most));
    if (parent[key] !== value) clamped.push(path);
  }
  if (clamped.length === 0) return Verdict.proceed();
  effects.annotate("clamped", clamped.join(","));
  return Verdict.modify(JSON.stringify(call));
}
