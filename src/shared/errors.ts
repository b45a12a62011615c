/** Each error code with the exit status it gives the command line: 1 refused or failed, 2 wrong usage or bad input. */
const EXIT_STATUS = {
  usage: 2,
  "not-found": 2,
  "already-exists": 2,
  "too-large": 2,
  "invalid-text": 2,
  "invalid-event": 2,
  "invalid-manifest": 2,
  "invalid-policy": 2,
  "invalid-key": 2,
  "invalid-state": 2,
  "invalid-module": 1,
  "digest-mismatch": 1,
  "signature-missing": 1,
  "signature-invalid": 1,
  "policy-refused": 1,
  "provenance-invalid": 1,
  "manifest-expired": 1,
  "serial-rollback": 1,
  "log-damaged": 1,
  "proof-invalid": 1,
  "toolchain-missing": 1,
  "build-failed": 1,
  aborted: 1,
  "tool-failed": 1,
  "tool-unavailable": 1,
  "host-closed": 1,
  /** The machine or a provider failed: a full disk, a database that is down, no address space left. */
  operational: 1,
} as const;

export type ErrorCode = keyof typeof EXIT_STATUS;

/** Facts behind an error, such as `name`, `file`, `line`, `expected` and `actual`. */
export type ErrorDetails = Readonly<Record<string, string | number>>;

/** The one error type of the package. Its `message` is the `problem` followed by the `remedy`. */
export class TenterhookError extends Error {
  override readonly name: string = "TenterhookError";
  readonly code: ErrorCode;
  /** What went wrong, as a sentence. */
  readonly problem: string;
  /** What to do about it, as a sentence. */
  readonly remedy: string;
  readonly details: ErrorDetails;

  constructor(
    code: ErrorCode,
    problem: string,
    remedy: string,
    more: { cause?: unknown; details?: ErrorDetails } = {},
  ) {
    super(`${problem} ${remedy}`, more.cause === undefined ? undefined : { cause: more.cause });
    this.code = code;
    this.problem = problem;
    this.remedy = remedy;
    this.details = more.details ?? {};
  }
}

export function exitStatusOf(code: ErrorCode): 1 | 2 {
  return EXIT_STATUS[code];
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `code` of a system error, such as `ENOENT`. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** An error as plain data, for crossing to another thread. */
export type PackedError = Pick<TenterhookError, "code" | "problem" | "remedy" | "details">;

export function packError(error: unknown): PackedError {
  const { code, problem, remedy, details } = asTenterhookError(error);
  return { code, problem, remedy, details };
}

export function unpackError({ code, problem, remedy, details }: PackedError): TenterhookError {
  return new TenterhookError(code, problem, remedy, { details });
}

/** Passes our own errors through, and describes any other as an operational failure. */
export function asTenterhookError(error: unknown): TenterhookError {
  if (error instanceof TenterhookError) return error;
  const remedy =
    systemCodeOf(error) === undefined
      ? "If the cause is not plain from this, report it as a bug."
      : "Check the path, its permissions and the free space, then try again.";
  return new TenterhookError("operational", `${messageOf(error).replace(/\.$/, "")}.`, remedy, { cause: error });
}
