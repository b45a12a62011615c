import { hostname } from "node:os";
import type { ReceiptBody } from "../ledger/index.js";
import type { LogLine } from "../sandbox/index.js";
import { messageOf } from "../shared/errors.js";
import { printable } from "../shared/terminal.js";
import type { ControlOptions, HostOptions } from "./api/host.js";
import { Deliveries } from "./delivery/index.js";
import type { Severity } from "./delivery/types.js";
import type { Tracing } from "./telemetry/types.js";

export function hostIdOf(options: ControlOptions): string {
  return options.hostId ?? hostname();
}

/** Calls the application's code for its side effects. Whatever that throws or rejects with goes to `onError`. */
export function guarded(call: () => unknown, onError: (error: unknown) => void): void {
  try {
    const returned = call();
    if (returned instanceof Promise) returned.catch(onError);
  } catch (error) {
    onError(error);
  }
}

export function warnerOf({ onWarning }: ControlOptions): (message: string) => void {
  const emit = (message: string): void => process.emitWarning(printable(message), "TenterhookWarning");
  if (onWarning === undefined) return emit;
  return (message) =>
    guarded(
      () => onWarning(message),
      () => emit(message),
    );
}

/** What all parts of a host share: its clock, and the ways to tell the world. None of these throws. */
export class Surroundings {
  tick = 0;
  readonly hostId: string;
  readonly warn: (message: string) => void;
  readonly deliveries: Deliveries;

  constructor(
    private readonly options: HostOptions,
    readonly tracing: Tracing | undefined,
  ) {
    this.hostId = hostIdOf(options);
    this.warn = warnerOf(options);
    this.deliveries = new Deliveries(options, options.dir, this.warn);
  }

  log(module: string, lines: readonly LogLine[]): void {
    const { onLog } = this.options;
    if (onLog !== undefined) for (const line of lines) this.tell("onLog", () => onLog({ module, ...line }));
  }

  alert(severity: Severity, summary: string, receipt: ReceiptBody): void {
    this.deliveries.alert({ severity, summary, host: this.hostId, receipt });
  }

  /** Calls one of the application's listeners. */
  tell(what: string, call: () => unknown): void {
    guarded(call, (error) => this.warn(`The application's ${what} listener threw: ${messageOf(error)}`));
  }
}
