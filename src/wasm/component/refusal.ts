import { TenterhookError } from "../../shared/errors.js";
import { malformed, unsupported as unsupportedFeature } from "../refusal.js";

export function unsupported(feature: string): TenterhookError {
  return unsupportedFeature(feature, "Build it as a synchronous component for WASI 0.2.");
}

export function tooComplex(what: string, limit: number): TenterhookError {
  return new TenterhookError(
    "invalid-module",
    `It has more than ${limit.toLocaleString("en-US")} ${what}.`,
    "Build it from fewer parts.",
  );
}

/** Follows an index or a name, which a valid component never leaves dangling. */
export function found<T>(item: T | undefined): T {
  if (item === undefined) throw malformed("it refers to something that it does not define");
  return item;
}
