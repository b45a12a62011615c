import { MAX_PAYLOAD_BYTES } from "../../shared/limits.js";
import { Queue } from "../../shared/queue.js";
import type { CutOff, DispatchResult, EmittedResult } from "../api/events.js";
import type { Trace } from "../telemetry/types.js";
import { LiveEvent } from "./event.js";

const MAX_DEPTH = 4;
const MAX_EVENTS = 256;

interface Waiting {
  readonly event: LiveEvent;
  readonly parent: Trace | undefined;
  readonly bytes: number;
}

/** Runs one emitted event. Gives `undefined` if its point is undeclared, or its target or payload does not fit. */
export type RunEmitted = (
  event: LiveEvent,
  parent: Trace | undefined,
) => { result: DispatchResult; trace: Trace | undefined } | undefined;

/** Runs what an event's hooks emitted, and what that emitted, first in first out and within bounds. */
export function runCascade(
  root: LiveEvent,
  rootTrace: Trace | undefined,
  run: RunEmitted,
): { emitted: EmittedResult[]; cutOff: CutOff } {
  const queue = new Queue<Waiting>(MAX_EVENTS, MAX_PAYLOAD_BYTES);
  const cutOff = { depth: 0, total: 0, invalid: 0 };
  const emitted: EmittedResult[] = [];
  let room = MAX_EVENTS;

  function follow({ emits, tick, principal, metadata, depth }: LiveEvent, parent: Trace | undefined): void {
    for (const { point, target, payload } of emits ?? []) {
      if (depth >= MAX_DEPTH) cutOff.depth++;
      else if (room === 0 || queue.full) cutOff.total++;
      else {
        const event = new LiveEvent(point, target, payload, principal, metadata);
        event.tick = tick;
        event.depth = depth + 1;
        queue.push({ event, parent, bytes: payload.length });
        room--;
      }
    }
  }

  follow(root, rootTrace);
  for (let next = queue.shift(); next !== undefined; next = queue.shift()) {
    const { event } = next;
    // Its hooks' annotations must not reach its siblings.
    event.metadata &&= new Map(event.metadata);
    const ran = run(event, next.parent);
    if (ran === undefined) {
      cutOff.invalid++;
      continue;
    }
    const { payload: _payload, metadata: _metadata, ...result } = ran.result;
    emitted.push({ point: event.point, target: event.target, depth: event.depth, ...result });
    follow(event, ran.trace);
  }
  return { emitted, cutOff };
}
