// The host's interfaces. wit/ beside this file says what each function does.

/** Text goes to the host as UTF-8. */
export type Data = Uint8Array | string;

export function toText(bytes: Uint8Array): string;
export function toBytes(data: Data): Uint8Array;

/** Throw it from `call` or `init` to answer with an error. Any other exception is a trap. */
export class Failure extends Error {}

export interface Event {
  readonly point: string;
  readonly target: string;
  readonly tick: bigint;
  readonly payload: Uint8Array;
}

export type Outcome = "proceeded" | "skipped" | "aborted";

export interface Descriptor {
  readonly name: string;
  readonly description: string;
  /** JSON Schema of the input, where that is JSON. */
  readonly inputSchema?: object;
}

export const context: {
  log(level: "debug" | "info" | "warn" | "error", message: string): void;
  config(key: string): string | undefined;
  metadata(key: string): string | undefined;
  principal(): string | undefined;
  depth(): number;
  fuelConsumed(): bigint;
};

export const state: {
  get(key: string): Uint8Array | undefined;
  set(key: string, value: Data): void;
  delete(key: string): void;
};

export const sink: {
  write(name: string, row: Data): void;
};

// if hook
export const effects: {
  annotate(key: string, value: string): void;
  emit(point: string, target: string, payload: Data): void;
};

export interface Verdict {
  readonly tag: "proceed" | "modify" | "halt" | "skip" | "abort";
}

export const Verdict: {
  proceed(): Verdict;
  modify(payload: Data): Verdict;
  halt(): Verdict;
  skip(result: Data): Verdict;
  abort(reason: string): Verdict;
};
// end

// if app
export const app: {
  /** Throws a `Failure` with the application's error. */
  call(name: string, input: Data): Uint8Array;
};
// end
