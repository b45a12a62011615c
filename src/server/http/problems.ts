import { asTenterhookError, type ErrorCode, systemCodeOf } from "../../shared/errors.js";
import { formatSize } from "../../shared/limits.js";

/** The codes that only HTTP has. */
type HttpCode = "unauthorized" | "forbidden" | "method-not-allowed" | "overloaded";

export type ProblemCode = ErrorCode | HttpCode;

/** A code that is not here refuses a manifest or a decision, and is 409. */
const STATUS: Partial<Record<ProblemCode, number>> = {
  usage: 400,
  "invalid-event": 400,
  "invalid-text": 400,
  unauthorized: 401,
  forbidden: 403,
  "not-found": 404,
  "method-not-allowed": 405,
  "too-large": 413,
  aborted: 422,
  "tool-failed": 422,
  overloaded: 429,
  "log-damaged": 500,
  operational: 503,
  "tool-unavailable": 503,
  "host-closed": 503,
};

/** An answer that is not a success. It is no `Error`: a refusal under load should not pay for a stack. */
export class Problem {
  constructor(
    readonly code: ProblemCode,
    /** Cause and remedy. */
    readonly error: string,
    readonly status: number = STATUS[code] ?? 409,
  ) {}

  toJSON(): { error: string; code: ProblemCode } {
    return { error: this.error, code: this.code };
  }
}

export function problemOf(thrown: unknown): Problem {
  if (thrown instanceof Problem) return thrown;
  const { code, message } = asTenterhookError(thrown);
  return new Problem(code, message);
}

/** Like `problemOf`, and also puts the framework's own refusals in our words. */
export function requestProblemOf(thrown: unknown, bodyLimit: number): Problem {
  if (systemCodeOf(thrown) === "FST_ERR_CTP_BODY_TOO_LARGE") {
    const remedy = "Send less at once, or raise --body-limit.";
    return new Problem("too-large", `The body is larger than the limit of ${formatSize(bodyLimit)}. ${remedy}`);
  }
  if (thrown instanceof Error && "statusCode" in thrown && Number(thrown.statusCode) < 500) {
    return new Problem("usage", `The request is malformed: ${thrown.message}. See /v1/openapi.json.`);
  }
  return problemOf(thrown);
}
