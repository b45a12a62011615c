// What one call came to, spelt as `try --json` prints it.
import type { Effect, LogLine, Outcome, TrapClass, Verdict } from "../../../sandbox/index.js";
import { formatPayload, type PayloadKey } from "../../../shared/event-line.js";

const SHOWN_CHARACTERS = 1000;

/** What a call that returned gave back. */
export interface Value {
  readonly verdict?: Verdict["verdict"];
  readonly outcome?: Outcome;
  /** What the application would go on with, or a tool's output. */
  readonly payload?: Uint8Array;
  readonly reason?: string;
  /** A tool's own error. */
  readonly error?: string;
  readonly score?: number;
}

export interface Result extends Value {
  readonly trap_class?: TrapClass;
  readonly cause?: string;
  readonly message?: string;
  readonly starting?: boolean;
  readonly stack?: readonly string[];
  readonly hint?: string | undefined;
  readonly effects: readonly Effect[];
  readonly logs: readonly LogLine[];
  readonly fuel: number;
  readonly host_fuel: number;
  readonly peak_memory: number;
}

export function shorten(text: string): string {
  const more = text.length - SHOWN_CHARACTERS;
  return more > 0 ? `${text.slice(0, SHOWN_CHARACTERS)}… and ${more.toLocaleString("en-US")} more characters` : text;
}

/** A JSON object of these members, with the bytes, if any, as its last. */
export function objectJson(members: object, key: PayloadKey, bytes: Uint8Array | undefined): string {
  const text = JSON.stringify(members);
  return bytes === undefined ? text : `${text.slice(0, -1)},${formatPayload(key, bytes)}}`;
}

/** An effect's kind, what it acts on, and the bytes that it carries. */
export function partsOf(effect: Effect): [members: Readonly<Record<string, string>>, bytes: Uint8Array | undefined] {
  switch (effect.kind) {
    case "annotate":
      return [{ kind: "annotate", key: effect.key, value: effect.value }, undefined];
    case "emit":
      return [{ kind: "emit", point: effect.point, target: effect.target }, effect.payload];
    case "state":
      return [{ kind: effect.value === undefined ? "state.delete" : "state.set", key: effect.key }, effect.value];
    case "sink":
      return [{ kind: "sink", name: effect.name }, effect.row];
  }
}

export function effectsJson(effects: readonly Effect[]): string {
  return `[${effects.map(partsOf).map(([members, bytes]) => objectJson(members, "text", bytes))}]`;
}
