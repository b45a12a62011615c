import type { Exports } from "./abi/exports.js";
import { misuse } from "./fault.js";
import { NO_CONTEXT } from "./host/session.js";
import type { CallContext, GuestRequest } from "./types.js";

const MAX_SCORE = 100;

/** The guest function that each kind of request needs. */
export const ENTRY_OF = {
  run: "run",
  observe: "observe",
  describe: "describe",
  call: "call",
  probe: "score",
} as const;

export function contextOf(request: GuestRequest): CallContext {
  if (request.kind === "run" || request.kind === "observe") return request.event;
  return request.kind === "call" ? request.context : NO_CONTEXT;
}

export function perform(exports: Exports, request: GuestRequest): unknown {
  switch (request.kind) {
    case "run":
      return exports.run(request.event);
    case "observe":
      return exports.observe(request.event, request.outcome);
    case "describe":
      return exports.describe();
    case "call":
      return exports.call(request.name, request.input);
    case "probe": {
      const score = exports.score(request.tag, request.sample);
      if (score > MAX_SCORE) throw misuse("invalid-result", `a score is at most ${MAX_SCORE}, not ${score}`);
      return score;
    }
    case "stop":
      return exports.shutdown();
    case "start":
      return undefined;
  }
}
