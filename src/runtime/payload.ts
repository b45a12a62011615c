import { parseJson } from "../shared/json-text.js";
import { fromUtf8 } from "../shared/text.js";

/** The payload's value, or `undefined` if it is not JSON. */
export function jsonOf(payload: Uint8Array): unknown {
  return parseJson(fromUtf8(payload));
}

/** A copy that the caller's later writes cannot reach. Small ones come from Node's pool, which is far quicker. */
export function copyOf(payload: Uint8Array): Uint8Array {
  const copy = Buffer.allocUnsafe(payload.length);
  copy.set(payload);
  return copy;
}

/** The keys of an RFC 6901 pointer. */
export function keysOf(pointer: string): string[] {
  return pointer
    .split("/")
    .slice(1)
    .map((key) => key.replaceAll("~1", "/").replaceAll("~0", "~"));
}

/** The value at these keys, or `undefined`. Only what the JSON holds counts: no `length`, nothing inherited. */
export function valueAt(root: unknown, keys: readonly string[]): unknown {
  let value = root;
  for (const key of keys) {
    if (typeof value !== "object" || value === null || !Object.prototype.propertyIsEnumerable.call(value, key))
      return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}
