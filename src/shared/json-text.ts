// Finds the parts of a JSON text without turning them into values, so that a number keeps every digit as it was typed.
// Each function expects a text that `JSON.parse` has accepted.

export const MAX_JSON_DEPTH = 512;

const QUOTE = 0x22;
const BACKSLASH = 0x5c;

function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let before = end - 1;
    while (text.charCodeAt(before) === BACKSLASH) before--;
    if ((end - before) % 2 === 1) return end;
  }
  return text.length;
}

/** Calls `visit` for each bracket, brace, comma and colon outside strings, with the depth of the value it is part of. */
function scan(text: string, visit: (mark: string, at: number, depth: number) => void): void {
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === QUOTE) at = endOfString(text, at);
    else if (code === 0x5b || code === 0x7b) visit("{", at, ++depth);
    else if (code === 0x5d || code === 0x7d) visit("}", at, depth--);
    else if (code === 0x2c) visit(",", at, depth);
    else if (code === 0x3a) visit(":", at, depth);
  }
}

/** The members of an object, or the elements of an array under their indexes, in order; none for any other value. */
export function jsonParts(text: string): [key: string, text: string][] {
  const parts: [string, string][] = [];
  let start = 0;
  let key: string | undefined;
  scan(text, (mark, at, depth) => {
    if (depth !== 1) return;
    const piece = text.slice(start, at).trim();
    start = at + 1;
    if (mark === ":") key = piece.includes("\\") ? JSON.parse(piece) : piece.slice(1, -1);
    else if (mark !== "{" && piece !== "") parts.push([key ?? String(parts.length), piece]);
  });
  return parts;
}

/** Whether arrays and objects nest deeper than `MAX_JSON_DEPTH`. It is safe on any text. */
export function nestsTooDeep(text: string): boolean {
  if (text.length <= MAX_JSON_DEPTH) return false;
  let deepest = 0;
  scan(text, (_mark, _at, depth) => {
    if (depth > deepest) deepest = depth;
  });
  return deepest > MAX_JSON_DEPTH;
}

/** The value of a JSON text, or `undefined` if it is none. */
export function parseJson(text: string | undefined): unknown {
  try {
    return text === undefined ? undefined : JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function isJsonObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
