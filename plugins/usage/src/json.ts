import { toText } from "../bindings/tenterhook";

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LONGEST_VALUE = 256;

/** Text as a JSON string. */
export function quote(text: string): string {
  let quoted = "";
  let copied = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code >= 0x20 && code !== QUOTE && code !== BACKSLASH) continue;
    quoted += `${text.substring(copied, at)}\\u${code.toString(16).padStart(4, "0")}`;
    copied = at + 1;
  }
  return `"${quoted}${text.substring(copied)}"`;
}

/** Whether this is one whole JSON string in valid UTF-8, and so safe to put in a row as it is. */
function isWellFormed(string: Uint8Array): bool {
  for (let at = 1; at < string.length - 1; at++) {
    if (string[at] < 0x20) return false;
    if (string[at] !== BACKSLASH) continue;
    const escape = String.fromCharCode(string[++at]);
    if (!'"\\/bfnrtu'.includes(escape)) return false;
    for (let digits = escape === "u" ? 4 : 0; digits > 0; digits--) {
      if (!"0123456789abcdefABCDEF".includes(String.fromCharCode(string[++at]))) return false;
    }
  }
  return !toText(string).includes("\uFFFD");
}

/** The string under a key of the outermost object, still in its quotes; null if there is none, or it is long. */
export function stringField(json: Uint8Array, key: Uint8Array): Uint8Array | null {
  let depth = 0;
  let afterKey = false;
  let isValue = false;
  for (let at = 0, end = json.length; at < end; at++) {
    const byte = unchecked(json[at]);
    if (byte === QUOTE) {
      const from = at++;
      while (at < end && unchecked(json[at]) !== QUOTE) at += unchecked(json[at]) === BACKSLASH ? 2 : 1;
      if (at >= end) return null;
      if (isValue) {
        const value = json.subarray(from, at + 1);
        return value.length <= LONGEST_VALUE && isWellFormed(value) ? value : null;
      }
      afterKey = depth === 1 && at - from - 1 === key.length && memory.compare(json.dataStart + from + 1, key.dataStart, key.length) === 0;
    } else if (byte > 0x20) {
      if (isValue) return null;
      isValue = afterKey && byte === 0x3a;
      afterKey = false;
      // `{` and `[` differ in one bit, as do `}` and `]`.
      depth += i32((byte | 0x20) === 0x7b) - i32((byte | 0x20) === 0x7d);
    }
  }
  return null;
}
