import { jsonParts } from "../../shared/json-text.js";
import { fromUtf8 } from "../../shared/text.js";
import type { View } from "../../trust/index.js";
import { keysOf, valueAt } from "../payload.js";

/** Makes what an observer sees from a payload and its value, which is `undefined` if it is not JSON. */
export type Projection = (payload: Uint8Array, json: unknown) => Uint8Array;

/** One little-endian float for each field, then one byte for each: 1 if it was a boolean or a number that fits. */
function floats(fields: readonly string[]): Projection {
  const paths = fields.map(keysOf);
  return (_payload, json) => {
    const packed = Buffer.alloc(paths.length * 5);
    for (const [index, keys] of paths.entries()) {
      const value = valueAt(json, keys);
      const float = typeof value === "number" || typeof value === "boolean" ? Math.fround(Number(value)) : Number.NaN;
      if (!Number.isFinite(float)) continue;
      packed.writeFloatLE(float, index * 4);
      packed[paths.length * 4 + index] = 1;
    }
    return packed;
  };
}

function textAt(root: string, keys: readonly string[]): string | undefined {
  let text: string | undefined = root;
  for (const key of keys) text = text && jsonParts(text).findLast(([name]) => name === key)?.[1];
  return text;
}

/** Whether the value can be written again without its text: a long number would lose digits. */
function isExact(value: unknown): boolean {
  return typeof value === "number" ? Number.isSafeInteger(value) : typeof value !== "object" || value === null;
}

/** An object keyed by pointer, without the fields that are absent. */
function object(fields: readonly string[]): Projection {
  const members = fields.map((pointer) => ({ name: JSON.stringify(pointer), keys: keysOf(pointer) }));
  return (payload, json) => {
    const present = members.flatMap(({ name, keys }) => {
      const value = valueAt(json, keys);
      if (value === undefined) return [];
      return `${name}:${isExact(value) ? JSON.stringify(value) : textAt(fromUtf8(payload) ?? "", keys)}`;
    });
    return Buffer.from(`{${present.join(",")}}`);
  };
}

export function compileView(view: View | undefined): Projection | undefined {
  return view && (view.encoding === "f32" ? floats : object)(view.fields);
}
