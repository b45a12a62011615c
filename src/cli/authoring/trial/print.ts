// One call's result, for people and as a line of JSON.
import type { Effect } from "../../../sandbox/index.js";
import type { PayloadKey } from "../../../shared/event-line.js";
import { formatSize } from "../../../shared/limits.js";
import { printable } from "../../../shared/terminal.js";
import { fromUtf8, quote, toBase64 } from "../../../shared/text.js";
import { effectsJson, objectJson, partsOf, type Result, shorten } from "./result.js";

const SHOWN_FRAMES = 20;
const SHOWN_EFFECTS = 20;

export interface Entry {
  /** Which call it was: a line with its `point`, `tool` or `probe`, or a `call` that no line asked for. */
  readonly about: Readonly<Record<string, string | number>>;
  readonly key: PayloadKey;
  readonly result: Result;
  readonly failures: readonly string[];
  /** Whether the line said what to expect. */
  readonly tested: boolean;
}

export function entryJson({ about, key, result, failures }: Entry): string {
  const { payload, effects, ...rest } = result;
  const head = objectJson({ ...about, ok: failures.length === 0, ...rest }, key, payload);
  return `${head.slice(0, -1)},"effects":${effectsJson(effects)},"failures":${JSON.stringify(failures)}}`;
}

function bytesText(bytes: Uint8Array): string {
  return bytes.length === 0 ? "(empty)" : shorten(fromUtf8(bytes) ?? `(base64) ${toBase64(bytes)}`);
}

function effectText(effect: Effect): string {
  const [{ kind, ...members }, bytes] = partsOf(effect);
  return [kind, ...Object.values(members).map((value) => quote(value)), ...(bytes ? [bytesText(bytes)] : [])].join(" ");
}

function endingOf({ trap_class, cause, starting, verdict, error, score }: Result): string {
  if (trap_class !== undefined) return `trapped${starting ? " while starting" : ""}: ${trap_class} (${cause})`;
  return verdict ?? (error !== undefined ? "error" : score !== undefined ? `score ${score}` : "returned");
}

function firstOf(lines: readonly string[], most: number): readonly string[] {
  return lines.length > most ? [...lines.slice(0, most), `… and ${lines.length - most} more`] : lines;
}

export function entryText({ about, result, failures, tested }: Entry): string {
  const { verdict, payload, reason, error, message, stack = [], hint, effects, logs, fuel, host_fuel } = result;
  const changed = payload !== undefined && verdict !== "proceed" && verdict !== "halt";
  const spent = `${fuel.toLocaleString("en-US")}, host fuel ${host_fuel.toLocaleString("en-US")}`;
  const details: [label: string, texts: readonly (string | undefined)[]][] = [
    ["output", [changed ? bytesText(payload) : undefined]],
    ["reason", [reason && shorten(reason)]],
    ["error", [error && shorten(error)]],
    ["effect", firstOf(effects.map(effectText), SHOWN_EFFECTS)],
    ...logs.map((line): [string, string[]] => [line.level, line.message.replace(/\n$/, "").split("\n")]),
    ["trap", [message]],
    ["at", firstOf(stack, SHOWN_FRAMES)],
    ["fuel", [`${spent}, peak memory ${formatSize(result.peak_memory)}`]],
    ["hint", [hint]],
    ["FAILED", failures],
  ];
  const { line, ...subject } = about;
  const mark = failures.length > 0 ? "FAILED" : tested ? "ok" : undefined;
  const heading = [line && `line ${line}`, ...Object.values(subject), endingOf(result), mark]
    .filter(Boolean)
    .join("  ");
  const body = details.flatMap(([label, texts]) =>
    texts.flatMap((text) => (text ? `  ${label.padEnd(6)}  ${text}` : [])),
  );
  return [heading, ...body].map(printable).join("\n");
}
