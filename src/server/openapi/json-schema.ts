// The few words of JSON Schema that the document needs. Objects stay open, so that an answer may gain a key.

export type Schema = Readonly<Record<string, unknown>>;
export type Properties = Readonly<Record<string, Schema>>;

export const TEXT: Schema = { type: "string" };
export const COUNT: Schema = { type: "integer", minimum: 0 };
export const FLAG: Schema = { type: "boolean" };
export const TEXTS: Schema = listOf(TEXT);

export function ref(name: string): Schema {
  return { $ref: `#/components/schemas/${name}` };
}

export function listOf(items: Schema): Schema {
  return { type: "array", items };
}

export function mapOf(values: Schema): Schema {
  return { type: "object", additionalProperties: values };
}

export function words(...names: string[]): Schema {
  return { type: "string", enum: names };
}

export function about(description: string, schema: Schema = TEXT): Schema {
  return { ...schema, description };
}

/** The same schema under each of these keys. */
export function each(schema: Schema, ...keys: string[]): Properties {
  return Object.fromEntries(keys.map((key) => [key, schema]));
}

export function object(required: Properties, optional: Properties = {}): Schema {
  return { type: "object", required: Object.keys(required), properties: { ...required, ...optional } };
}

/** A request's object, in which an unknown key is an error. */
export function closed(schema: Schema): Schema {
  return { ...schema, additionalProperties: false };
}
