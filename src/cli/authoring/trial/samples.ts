// The lines that `try` runs when it is given none.
import type { ToolDescriptor } from "../../../sandbox/index.js";

import { isJsonObject, nestsTooDeep, parseJson } from "../../../shared/json-text.js";
import type { Role } from "../../../shared/limits.js";

const MAX_DEPTH = 8;
const BY_TYPE: Readonly<Record<string, unknown>> = {
  string: "hello, world",
  number: 1,
  integer: 1,
  boolean: true,
  array: [],
};

/** A small value that is likely to meet a JSON Schema: its own example, or one built from its required parts. */
function exampleOf(schema: unknown, depth = 0): unknown {
  if (!isJsonObject(schema) || depth > MAX_DEPTH) return null;
  const first = (list: unknown): unknown => (Array.isArray(list) ? list[0] : undefined);
  const given = first(schema.examples) ?? schema.default ?? schema.const ?? first(schema.enum);
  const type = first(schema.type) ?? schema.type;
  if (given !== undefined) return given;
  if (typeof type === "string" && Object.hasOwn(BY_TYPE, type)) return BY_TYPE[type];
  const required: unknown[] = Array.isArray(schema.required) ? schema.required : [];
  const properties = Object.entries(isJsonObject(schema.properties) ? schema.properties : {});
  return Object.fromEntries(
    properties.filter(([key]) => required.includes(key)).map(([key, part]) => [key, exampleOf(part, depth + 1)]),
  );
}

export function sampleLines(role: Role, tools: readonly ToolDescriptor[]): string[] {
  if (role !== "tool") {
    return ['{"point":"tool.pre_execute","target":"agent::coder","payload":{"tool":"bash","command":"ls -l"}}'];
  }
  return tools.map(({ name, inputSchema }) => {
    const schema = nestsTooDeep(inputSchema) ? undefined : parseJson(inputSchema);
    return JSON.stringify({
      tool: name,
      ...(schema === undefined ? { text: BY_TYPE.string } : { payload: exampleOf(schema) }),
    });
  });
}
