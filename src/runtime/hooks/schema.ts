import { messageOf, TenterhookError } from "../../shared/errors.js";
import { MAX_JSON_DEPTH, nestsTooDeep, parseJson } from "../../shared/json-text.js";
import { fromUtf8 } from "../../shared/text.js";
import type { Schema, SchemaResult } from "../api/events.js";

const ISSUES_SHOWN = 3;

export const ANY_JSON: Schema = { "~standard": { validate: (value) => ({ value }) } };

export type Checked = { readonly value: unknown; readonly problem?: undefined } | { readonly problem: string };

/** Reads JSON that a validator is about to walk, which a deep nest would take past the end of the stack. */
export function boundedJson(payload: Uint8Array): Checked {
  const text = fromUtf8(payload);
  if (text !== undefined && nestsTooDeep(text)) {
    return { problem: `it nests deeper than ${MAX_JSON_DEPTH} levels` };
  }
  const value = parseJson(text);
  return value === undefined ? { problem: "it is not JSON" } : { value };
}

function describe(issues: NonNullable<SchemaResult<unknown>["issues"]>): string {
  const described = issues.slice(0, ISSUES_SHOWN).map(({ message, path = [] }) => {
    const pointer = path.map((step) => `/${String(typeof step === "object" ? step.key : step)}`).join("");
    return pointer === "" ? message : `${pointer}: ${message}`;
  });
  return described.join("; ");
}

/** The payload's value as the schema gives it, or what is wrong with it. A schema that throws has refused. */
export function checkSchema(schema: Schema, payload: Uint8Array): Checked {
  const json = boundedJson(payload);
  if (json.problem !== undefined) return json;
  try {
    const result = schema["~standard"].validate(json.value);
    if (!(result instanceof Promise))
      return result.issues ? { problem: describe(result.issues) } : { value: result.value };
    result.catch(() => undefined);
    return { problem: "the schema threw, or is asynchronous" };
  } catch (error) {
    return { problem: `the schema threw: ${messageOf(error)}` };
  }
}

export function requireSchema(point: string, schema: Schema, payload: Uint8Array): unknown {
  const checked = checkSchema(schema, payload);
  if (checked.problem === undefined) return checked.value;
  const problem = `The payload does not fit the schema of ${point}: ${checked.problem}.`;
  throw new TenterhookError("invalid-event", problem, "Correct the payload, or the schema given to host.point.");
}
