// Results are spelt as on the command line, over HTTP and in receipts (`trap_class`); options are in camel case.
import type { Outcome, TrapClass, Verdict } from "../../sandbox/types.js";

export type { Outcome, TrapClass, Verdict };

/** What an event may say beside its point and payload. */
export interface EventContext {
  /** `scope::name[/child][#instance]`; `app::default` if absent. */
  readonly target?: string | undefined;
  readonly principal?: string | undefined;
  /** Guests can read it. A `traceparent` here is the parent of the event's spans. */
  readonly metadata?: Readonly<Record<string, string>> | undefined;
}

export interface HostEvent extends EventContext {
  readonly point: string;
  readonly payload: Uint8Array;
}

/** What one hook did with an event. It has one of `verdict`, `trap_class`, `quarantined` and `error`. */
export interface HookReport {
  readonly name: string;
  readonly verdict?: Verdict["verdict"];
  readonly trap_class?: TrapClass;
  readonly cause?: string;
  readonly quarantined?: true;
  /** The host failed to call it, through no fault of the hook's. */
  readonly error?: string;
  readonly fuel?: number;
  readonly host_fuel?: number;
  /** The hook is in monitor mode: nothing that it did was applied. */
  readonly monitor?: true;
  /** The reason of an `abort` in monitor mode. */
  readonly reason?: string;
  /** The quarantined hook that this one ran for. */
  readonly stands_in_for?: string;
}

/** How a chain ended. */
export type Ending =
  | { readonly outcome: "proceeded"; readonly by?: undefined; readonly reason?: undefined }
  | { readonly outcome: "skipped"; readonly by: string; readonly reason?: undefined }
  | { readonly outcome: "aborted"; readonly by: string; readonly reason: string };

export type EmittedResult = Ending & {
  readonly point: string;
  readonly target: string;
  readonly depth: number;
  readonly hooks: readonly HookReport[];
};

/** How many emitted events did not run: too deep, past the total, or not fit for their point. */
export interface CutOff {
  readonly depth: number;
  readonly total: number;
  readonly invalid: number;
}

export type DispatchResult = Ending & {
  /** As the chain left it; after a skip, the value that stands in for the operation's result. */
  readonly payload: Uint8Array;
  /** Each hook that ran, trapped or was out, in order. */
  readonly hooks: readonly HookReport[];
  /** The event's metadata with the hooks' annotations, if there is any. */
  readonly metadata?: Readonly<Record<string, string>>;
  /** The events that hooks emitted, in the order that they ran. */
  readonly emitted?: readonly EmittedResult[];
  readonly cut_off?: CutOff;
};

/** An event as the application's own hooks and listeners see it. */
export interface SeenEvent {
  readonly point: string;
  readonly target: string;
  readonly tick: number;
  readonly payload: Uint8Array;
  readonly principal: string | undefined;
  readonly metadata: ReadonlyMap<string, string> | undefined;
  /** 0 for an event from the application, one more for each emit that led here. */
  readonly depth: number;
}

/** These take effect if the hook returns. */
export interface HookEffects {
  annotate(key: string, value: string): void;
  emit(point: string, target: string, payload: Uint8Array): void;
}

/** A hook of the application's own. It is trusted: it has no fuel, grants, receipts or quarantine. */
export interface AppHook {
  /** Its name in results, and the id to remove it by. */
  readonly id: string;
  readonly owner: string;
  readonly points: readonly string[];
  readonly match?: string;
  readonly priority?: number;
  readonly stage?: number;
  readonly once?: boolean;
  readonly onFailure?: "open" | "closed";
  readonly mode?: "enforce" | "monitor";
  /** Synchronous. Returning nothing is `proceed`, and throwing is a trap. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a function with no return statement must fit.
  run(event: SeenEvent, effects: HookEffects): Verdict | void;
}

/** A zod schema, or any other that follows Standard Schema and validates synchronously. */
export interface Schema<Input = unknown, Output = Input> {
  readonly "~standard": {
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
    readonly types?: { readonly input: Input; readonly output: Output } | undefined;
  };
}

export type SchemaResult<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | {
      readonly issues: readonly {
        readonly message: string;
        readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
      }[];
    };

/** A skip's `value` is an operation's result, which the point's schema does not describe; `undefined` if not JSON. */
export type JsonResult<Output> = DispatchResult &
  (
    | { readonly outcome: "proceeded" | "aborted"; readonly value: Output }
    | { readonly outcome: "skipped"; readonly value: unknown }
  );

/** A point whose payloads are JSON. */
export interface JsonPoint<Input, Output = Input> {
  dispatch(value: Input, context?: EventContext): JsonResult<Output>;
}
