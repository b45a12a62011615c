import { asTenterhookError, messageOf, TenterhookError } from "../shared/errors.js";
import { cut, Fault, misuse, OverLimit } from "./fault.js";
import type { Session } from "./host/session.js";
import type { Trap } from "./types.js";

export const MAX_FRAMES = 48;
const MAX_NAME_LENGTH = 300;

const LIMIT_TRIPPED = {
  memory: "memory",
  stack: "stack",
  tables: "tableElements",
  instances: "coreInstances",
} as const;

/** V8 tells its own traps apart by message alone, which jco may reword. The class never depends on it. */
const PANICS: readonly [RegExp, string][] = [
  [/unreachable/, "unreachable"],
  [/out of bounds|does not fit/, "out-of-bounds"],
  [/by zero|unrepresentable|integer overflow|conversion to integer/, "arithmetic"],
  [/signature mismatch|type mismatch|null function/, "indirect-call"],
  [/null/, "null-reference"],
];

/** The frames of an error that has not yet had its stack read; `undefined` stands for one of JavaScript. */
function framesOf(error: unknown): (string | undefined)[] {
  if (!(error instanceof Error)) return [];
  const { prepareStackTrace } = Error;
  let sites: NodeJS.CallSite[] = [];
  Reflect.set(Error, "prepareStackTrace", (_: Error, captured: NodeJS.CallSite[]) => {
    sites = captured;
    return error.message;
  });
  void error.stack;
  Reflect.set(Error, "prepareStackTrace", prepareStackTrace);
  return sites.filter((_, at) => !isShim(sites, at)).map(nameOf);
}

function nameOf(site: NodeJS.CallSite): string | undefined {
  if (!isGuest(site)) return undefined;
  return cut(site.getFunctionName() || (/wasm-function\[\d+\]/.exec(String(site))?.[0] ?? "?"), MAX_NAME_LENGTH);
}

function isGuest(site: NodeJS.CallSite | undefined): boolean {
  return site?.getFileName()?.startsWith("wasm://") === true;
}

/** A linker routes imports through nameless functions in a module of their own, which tell people nothing. */
function isShim(sites: readonly NodeJS.CallSite[], at: number): boolean {
  const [callee, site, caller] = [sites[at - 1], sites[at], sites[at + 1]];
  if (callee === undefined || !isGuest(site) || !isGuest(caller) || site?.getFunctionName()) return false;
  return [callee, caller].every((neighbour) => neighbour?.getFileName() !== site?.getFileName());
}

function outOfMemory(cause: unknown): TenterhookError {
  const problem = "The machine refused memory that a guest's limits allow.";
  return new TenterhookError("operational", problem, "Free some memory or address space, then try again.", { cause });
}

/** The reason that the meter or a host function recorded, if either did. */
function recordedFault(error: unknown, { meter, limits, failure }: Session, starting: boolean): Fault | undefined {
  if (error instanceof TenterhookError) throw error;
  if (error instanceof Fault) return error;
  const { tripped } = meter;
  if (tripped === "allocation") throw outOfMemory(error);
  if (tripped === "fuel") return new OverLimit(starting ? "initFuel" : "fuel", limits);
  // With no failure of ours to catch, a handler can only have met V8's own stack overflow.
  if (tripped === "intercepted") return failure === undefined ? new OverLimit("stack", limits) : undefined;
  return tripped && new OverLimit(LIMIT_TRIPPED[tripped], limits);
}

/** For an error of V8's or of the glue's. */
function thrownFault(error: unknown, inGuest: boolean, session: Session): Fault {
  const message = messageOf(error);
  if (!(error instanceof Error) || /uncaught exception/.test(message)) {
    return new Fault("panic", "exception", "It threw an exception that it did not catch.");
  }
  if (/call stack/.test(message)) return new OverLimit("stack", session.limits);
  if (error instanceof RangeError && /out of memory|allocation failed/i.test(message)) throw outOfMemory(error);
  // A segment that does not fit traps with no guest frame.
  if (error instanceof WebAssembly.RuntimeError && (inGuest || message.startsWith("WebAssembly.Instance()"))) {
    const cause = PANICS.find(([pattern]) => pattern.test(message))?.[1] ?? "trap";
    return new Fault("panic", cause, `It trapped: ${cut(message.replace(/^wasm trap: /, ""), 200)}.`);
  }
  if (session.failure !== undefined) return misuse("invalid-argument", cut(message, 200));
  // The direct ABI refuses a value with a `Fault`, so anything else there is the host's own failure.
  if (session.surroundings.direct) throw asTenterhookError(error);
  return misuse("invalid-result", cut(message, 200));
}

/** Says why a call ended, from what the host recorded before what was thrown. Throws if the host itself failed. */
export function explain(thrown: unknown, session: Session, starting: boolean): { fault: Fault; trap: Trap } {
  const error = session.failure ?? thrown;
  const frames = framesOf(error);
  const inGuest = frames[0] !== undefined || (session.surroundings.direct && session.failure === undefined);
  const fault = recordedFault(error, session, starting) ?? thrownFault(error, inGuest, session);
  const stack = frames.filter((frame) => frame !== undefined);
  return { fault, trap: { trapClass: fault.trapClass, cause: fault.cause, message: fault.message, stack, starting } };
}
