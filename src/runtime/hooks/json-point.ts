import { messageOf, TenterhookError } from "../../shared/errors.js";
import type { DispatchResult, HostEvent, JsonPoint, JsonResult, Schema } from "../api/events.js";
import { jsonOf } from "../payload.js";
import type { Dispatcher } from "./dispatcher.js";
import { eventAt } from "./event.js";
import { extended } from "./results.js";
import { ANY_JSON, requireSchema } from "./schema.js";

function encode(value: unknown): Uint8Array {
  try {
    return Buffer.from(JSON.stringify(value));
  } catch (cause) {
    const problem = `The value cannot be written as JSON: ${value === undefined ? "it is undefined" : messageOf(cause)}.`;
    throw new TenterhookError("invalid-event", problem, "Pass plain data, with no cycle and no bigint.", { cause });
  }
}

export function jsonPoint<Input, Output>(
  dispatcher: Dispatcher,
  dispatch: (event: HostEvent) => DispatchResult,
  point: string,
  given: Schema<Input, Output> | undefined,
): JsonPoint<Input, Output> {
  if (given !== undefined && typeof given?.["~standard"]?.validate !== "function") {
    throw new TenterhookError(
      "usage",
      `The schema for ${point} is not one.`,
      "Pass a zod schema, such as z.object({}).",
    );
  }
  const current = dispatcher.routeOf(point).schema;
  const schema = given ?? current ?? ANY_JSON;
  if (schema !== current) dispatcher.setSchema(point, schema);
  return {
    dispatch(input, context) {
      const result = dispatch(eventAt(point, encode(input), context, context?.metadata));
      const value =
        result.outcome === "skipped" ? jsonOf(result.payload) : requireSchema(point, schema, result.payload);
      return extended(result, { value }) as JsonResult<Output>;
    },
  };
}
