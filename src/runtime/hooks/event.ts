import { isUint8Array } from "node:util/types";
import type { Effect } from "../../sandbox/index.js";
import { TenterhookError } from "../../shared/errors.js";
import { formatSize, MAX_PAYLOAD_BYTES } from "../../shared/limits.js";
import { isBytes } from "../../shared/options.js";
import { quote } from "../../shared/text.js";
import type { EventContext, HostEvent, SeenEvent } from "../api/events.js";

export type Emit = Extract<Effect, { kind: "emit" }>;

/**
 * An event while its chain runs. The chain updates it in place, which saves an object for each hook. It is a class for
 * the reason in results.ts.
 */
export class LiveEvent implements SeenEvent {
  tick = 0;
  depth = 0;
  emits: Emit[] | undefined = undefined;

  constructor(
    readonly point: string,
    readonly target: string,
    public payload: Uint8Array,
    readonly principal: string | undefined,
    public metadata: Map<string, string> | undefined,
  ) {}
}

/** The event as it is now, for whoever may keep it. */
export function seen(event: SeenEvent, payload: Uint8Array = event.payload): SeenEvent {
  const { point, target, tick, principal, metadata, depth } = event;
  return { point, target, tick, payload, principal, metadata: metadata && new Map(metadata), depth };
}

/** An event with this context. What the application gave is checked when the event is dispatched. */
export function eventAt(
  point: string,
  payload: Uint8Array,
  context: EventContext | undefined,
  metadata: EventContext["metadata"],
): HostEvent {
  return { point, payload, target: context?.target, principal: context?.principal, metadata };
}

export function checkPayload(payload: unknown): asserts payload is Uint8Array {
  if (!isBytes(payload)) {
    const remedy = isUint8Array(payload)
      ? "Its buffer was transferred away: pass a copy that was made before."
      : "Pass a Uint8Array, such as Buffer.from(text), or use host.point(name) for JSON values.";
    throw new TenterhookError("invalid-event", "The payload is not bytes.", remedy);
  }
  if (payload.length > MAX_PAYLOAD_BYTES) {
    const problem = `The payload has ${formatSize(payload.length)}, above the limit of ${formatSize(MAX_PAYLOAD_BYTES)}.`;
    throw new TenterhookError("too-large", problem, "Send it in parts, or send a reference to it.");
  }
}

export function notText(what: string): TenterhookError {
  return new TenterhookError("invalid-event", `The event's ${what} is not a string.`, "Pass a string.");
}

export function metadataOf(metadata: NonNullable<EventContext["metadata"]>): Map<string, string> | undefined {
  if (typeof metadata !== "object" || metadata === null || Symbol.iterator in metadata) {
    throw new TenterhookError(
      "invalid-event",
      "The event's metadata is not a plain object.",
      'Write it like { user: "42" }.',
    );
  }
  const entries = Object.entries(metadata);
  for (const [key, value] of entries) if (typeof value !== "string") throw notText(`metadata ${quote(key)}`);
  return entries.length === 0 ? undefined : new Map(entries);
}
