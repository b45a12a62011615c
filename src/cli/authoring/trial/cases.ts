// Reads one line of an events file: the call to make, the application's answers, and what to expect.
import type { Answer, CallContext, GuestEvent, Outcome } from "../../../sandbox/index.js";
import { TenterhookError } from "../../../shared/errors.js";
import {
  type PayloadKey,
  type PayloadLine,
  parseEventLine,
  parsePayloadLine,
  stringField,
} from "../../../shared/event-line.js";
import { isJsonObject, jsonParts } from "../../../shared/json-text.js";
import type { Role } from "../../../shared/limits.js";
import { suggest } from "../../../shared/nearest.js";
import { DEFAULT_TARGET, parseTarget } from "../../../shared/target.js";
import { quote } from "../../../shared/text.js";
import { type Expectation, OUTCOMES, oneOf, parseExpectations } from "./expect.js";

export type Call =
  | { readonly kind: "hook"; readonly event: GuestEvent }
  | { readonly kind: "observer"; readonly event: GuestEvent; readonly outcome: Outcome }
  | { readonly kind: "tool"; readonly name: string; readonly input: Uint8Array; readonly context: CallContext }
  | { readonly kind: "probe"; readonly tag: string; readonly input: Uint8Array };

export interface Case {
  readonly call: Call;
  /** The key that the payload came in by, and so the key of the result. */
  readonly key: PayloadKey;
  /** By application function: its answers in turn. The last one repeats. */
  readonly answers: ReadonlyMap<string, readonly Answer[]>;
  readonly expectations: readonly Expectation[];
}

/** What a line is read against. */
export interface Subject {
  readonly role: Role;
  readonly hasProbe: boolean;
  readonly tools: readonly string[];
  /** The tick of the line before. */
  readonly tick: number;
}

function invalid(problem: string, remedy: string): TenterhookError {
  return new TenterhookError("invalid-event", problem, remedy);
}

function contextOf({ principal, metadata }: PayloadLine): CallContext {
  return { principal, metadata: metadata && new Map(Object.entries(metadata)), depth: 0 };
}

function eventCall(text: string, { role, tick: before }: Subject): [PayloadLine, Call] {
  const line = parseEventLine(text, ["expect", "tick", role === "hook" ? "app" : "outcome"]);
  const target = line.target ?? DEFAULT_TARGET;
  parseTarget(target);
  const tick = line.fields.tick ?? before + 1;
  if (typeof tick !== "number" || !Number.isSafeInteger(tick) || tick < 0) {
    throw invalid('"tick" is not a whole number.', "Give one such as 100, or leave it out.");
  }
  const event = { ...contextOf(line), point: line.point, target, tick, payload: line.payload };
  if (role === "hook") return [line, { kind: "hook", event }];
  return [line, { kind: "observer", event, outcome: oneOf("outcome", line.fields.outcome ?? "proceeded", OUTCOMES) }];
}

function toolCall(text: string, { tools, hasProbe }: Subject): [PayloadLine, Call] {
  const line = parsePayloadLine(text, ["tool", "probe", "expect", "app"]);
  const [wanted, tag] = [stringField(line.fields, "tool"), stringField(line.fields, "probe")];
  const offered = `The module offers ${tools.map((name) => quote(name)).join(", ") || "no tool"}.`;
  if (tag !== undefined) {
    if (wanted !== undefined) throw invalid('Both "tool" and "probe" are given.', "Keep one.");
    if (!hasProbe) throw invalid("The module does not export `probe`.", 'Name a "tool" instead.');
    return [line, { kind: "probe", tag, input: line.payload }];
  }
  if (wanted === undefined) throw invalid('There is no "tool".', `Say which to call. ${offered}`);
  const name = tools.find((candidate) => candidate.toLowerCase() === wanted.toLowerCase());
  if (name === undefined) throw invalid(`There is no tool ${quote(wanted)}.`, suggest(wanted, tools, offered));
  return [line, { kind: "tool", name, input: line.payload, context: contextOf(line) }];
}

function parseAnswer(name: string, text: string): Answer {
  const value: unknown = JSON.parse(text);
  const keys = isJsonObject(value) ? Object.keys(value).join() : "";
  if (["payload", "text", "base64"].includes(keys)) return { ok: true, output: parsePayloadLine(text, []).payload };
  if (keys === "error" && isJsonObject(value) && typeof value.error === "string") {
    return { ok: false, error: value.error };
  }
  const remedy = 'Give an object with one of "payload", "text", "base64" or "error", or a list of such objects.';
  throw invalid(`The answer of ${quote(name)} in "app" cannot be read.`, remedy);
}

function parseAnswers(text = "null"): Map<string, Answer[]> {
  if (text !== "null" && !text.startsWith("{")) {
    throw invalid('"app" is not an object.', 'Write it like {"lookup":{"text":"found"}}.');
  }
  return new Map(
    jsonParts(text).map(([name, given]) => {
      const answers = given.startsWith("[") ? jsonParts(given).map(([, answer]) => answer) : [given];
      return [name, answers.map((answer) => parseAnswer(name, answer))];
    }),
  );
}

export function parseCase(text: string, subject: Subject): Case {
  const [line, call] = subject.role === "tool" ? toolCall(text, subject) : eventCall(text, subject);
  // From the text rather than the parsed value, so that numbers keep their digits.
  const parts = new Map(jsonParts(text));
  return {
    call,
    key: line.key,
    answers: parseAnswers(parts.get("app")),
    expectations: parseExpectations(parts.get("expect")),
  };
}
