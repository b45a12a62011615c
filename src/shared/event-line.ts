// The JSON form of an event and of its result, as `run`, `try` and the HTTP front read and write them.
import { messageOf, TenterhookError } from "./errors.js";
import { isJsonObject, jsonParts, MAX_JSON_DEPTH, nestsTooDeep, parseJson } from "./json-text.js";
import { suggest } from "./nearest.js";
import { fromBase64, fromUtf8, quote, toBase64 } from "./text.js";

const PAYLOAD_KEYS = ["payload", "text", "base64"] as const;
const CONTEXT_KEYS = ["principal", "metadata"];
const EXAMPLE = '{"point":"tool.pre_execute","payload":{"tool":"bash"}}';

export type PayloadKey = (typeof PAYLOAD_KEYS)[number];

/** A JSON object that carries a payload. */
export interface PayloadLine {
  /** The key that the payload came in by. */
  readonly key: PayloadKey;
  readonly payload: Uint8Array;
  /** The JSON under `key`, as it was typed. */
  readonly raw: string;
  readonly principal: string | undefined;
  readonly metadata: Record<string, string> | undefined;
  /** The whole object, for the caller's own keys. */
  readonly fields: Readonly<Record<string, unknown>>;
}

export interface EventLine extends PayloadLine {
  readonly point: string;
  readonly target: string | undefined;
}

function invalid(problem: string, remedy: string): TenterhookError {
  return new TenterhookError("invalid-event", problem, remedy);
}

function parseObject(text: string): Record<string, unknown> {
  if (nestsTooDeep(text)) {
    throw invalid(`The JSON nests deeper than ${MAX_JSON_DEPTH} levels.`, 'Flatten it, or send it as "text".');
  }
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    throw invalid(`This is not JSON: ${messageOf(error)}.`, `Write one whole object on a line, such as ${EXAMPLE}.`);
  }
  if (isJsonObject(value)) return value;
  throw invalid("This is not a JSON object.", `Write one object on a line, such as ${EXAMPLE}.`);
}

/** An optional string of a line; `null` counts as absent. */
export function stringField(fields: Readonly<Record<string, unknown>>, key: string): string | undefined {
  const value = fields[key] ?? undefined;
  if (value === undefined || typeof value === "string") return value;
  throw invalid(`"${key}" is not a string.`, "Put its value in double quotes.");
}

function metadataField(value: unknown): Record<string, string> | undefined {
  if (value === undefined || value === null) return undefined;
  if (isJsonObject(value) && Object.values(value).every((entry) => typeof entry === "string")) {
    return value as Record<string, string>;
  }
  throw invalid('"metadata" is not an object of strings.', 'Write it like {"user":"42"}.');
}

function decodePayload(key: PayloadKey, raw: string, fields: Record<string, unknown>): Uint8Array {
  if (key === "payload") return Buffer.from(raw);
  const text = fields[key];
  if (typeof text !== "string") throw invalid(`"${key}" is not a string.`, 'Any other JSON value goes in "payload".');
  const bytes = key === "text" ? Buffer.from(text) : fromBase64(text);
  if (bytes === undefined) throw invalid('"base64" is not base64.', 'Encode the bytes again, or use "text".');
  return bytes;
}

/** Reads an object with one of `payload`, `text` or `base64`, optionally `principal` and `metadata`, and `ownKeys`. */
export function parsePayloadLine(text: string, ownKeys: readonly string[]): PayloadLine {
  const fields = parseObject(text);
  const seen: string[] = [];
  let found: [PayloadKey, string] | undefined;
  for (const [name, raw] of jsonParts(text)) {
    const key = name === "payload" || name === "text" || name === "base64" ? name : undefined;
    if (key === undefined && !ownKeys.includes(name) && !CONTEXT_KEYS.includes(name)) {
      const known = [...ownKeys, ...CONTEXT_KEYS, ...PAYLOAD_KEYS];
      throw invalid(`The key ${quote(name)} is unknown.`, suggest(name, known, `The keys are ${known.join(", ")}.`));
    }
    if (seen.includes(name)) throw invalid(`"${name}" is given twice.`, "Keep one.");
    seen.push(name);
    if (key === undefined) continue;
    if (found !== undefined) throw invalid(`Both "${found[0]}" and "${key}" are given.`, "Keep one.");
    found = [key, raw];
  }
  if (found === undefined) throw invalid("There is no payload.", 'Add "payload" (any JSON), "text" or "base64".');
  return {
    key: found[0],
    payload: decodePayload(found[0], found[1], fields),
    raw: found[1],
    principal: stringField(fields, "principal"),
    metadata: metadataField(fields.metadata),
    fields,
  };
}

/** Reads an event, which can go to `dispatch` as it is. `moreKeys` are let through to `fields`. */
export function parseEventLine(text: string, moreKeys: readonly string[] = []): EventLine {
  const { key, payload, raw, principal, metadata, fields } = parsePayloadLine(text, ["point", "target", ...moreKeys]);
  const point = stringField(fields, "point");
  if (point === undefined) throw invalid('There is no "point".', `Say where the event is, as in ${EXAMPLE}.`);
  return { point, target: stringField(fields, "target"), key, payload, raw, principal, metadata, fields };
}

/** In valid JSON, tabs and line breaks stand only between tokens. */
function oneLine(json: string): string {
  return json.replace(/[\t\r\n]/g, "");
}

/** One member of a JSON object: the bytes under `key`, or under `base64` where they do not fit that key. */
export function formatPayload(key: PayloadKey, bytes: Uint8Array): string {
  const text = key === "base64" ? undefined : fromUtf8(bytes);
  if (text !== undefined && key === "text") return `"text":${JSON.stringify(text)}`;
  if (text !== undefined && !nestsTooDeep(text)) {
    if (parseJson(text) !== undefined) return `"payload":${oneLine(text)}`;
  }
  return `"base64":"${toBase64(bytes)}"`;
}

/** A result as one line of JSON: `outcome`, the payload by `formatPayload`, then the rest as it is. */
export function formatResult(
  key: PayloadKey,
  result: { readonly outcome: string; readonly payload: Uint8Array },
  sent?: PayloadLine,
): string {
  const { outcome, payload, ...rest } = result;
  const more = JSON.stringify(rest);
  // JSON that no hook changed was checked on its way in, and checking it again would be half of the work here.
  const member =
    key === "payload" && payload === sent?.payload ? `"payload":${oneLine(sent.raw)}` : formatPayload(key, payload);
  return `{"outcome":"${outcome}",${member}${more === "{}" ? "}" : `,${more.slice(1)}`}`;
}
