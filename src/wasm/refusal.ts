import { TenterhookError } from "../shared/errors.js";

export function malformed(detail: string, cause?: unknown): TenterhookError {
  return new TenterhookError(
    "invalid-module",
    `The WebAssembly is not valid: ${detail}.`,
    "Build it again, and check that the file was copied whole.",
    { cause },
  );
}

/** Refuses something that is valid WebAssembly somewhere. `details.feature` names it. */
export function unsupported(feature: string, remedy = "Build it with that feature turned off."): TenterhookError {
  return new TenterhookError("invalid-module", `The module uses ${feature}, which Tenterhook does not run.`, remedy, {
    details: { feature },
  });
}

/** Refuses something that the rewriter handles but the running V8 does not. */
export function needsNewerNode(feature: string): TenterhookError {
  return new TenterhookError(
    "invalid-module",
    `The module uses ${feature}, which Node ${process.versions.node} cannot compile.`,
    "Run it on the latest Node 24 or later, or build it with that feature turned off.",
    { details: { feature } },
  );
}

export function tooLarge(what: string, actual: number, limit: number): TenterhookError {
  return new TenterhookError(
    "invalid-module",
    `The module is too large to meter: ${what} comes to ${actual}, and the limit is ${limit}.`,
    "Build it with optimisation on, or split it up.",
    { details: { actual, limit } },
  );
}
