import { TenterhookError } from "../../shared/errors.js";
import { pointsAround } from "../../shared/points.js";
import { quote } from "../../shared/text.js";
import type { DispatchResult, HostEvent } from "../api/events.js";
import { eventAt } from "./event.js";

type Passed = Exclude<DispatchResult, { outcome: "aborted" }>;

function passed(point: string, result: DispatchResult): Passed {
  if (result.outcome !== "aborted") return result;
  const { by, reason } = result;
  const problem = `${by} aborted at ${point}: ${quote(reason, 1000)}.`;
  throw new TenterhookError("aborted", problem, "Change the request, or that hook's settings.", {
    details: { point, by, reason },
  });
}

/**
 * Runs an operation between its two chains. A skip's value takes the place of the operation, and so goes through the
 * second chain like any result. Annotations carry over from the first chain to the operation and to the second.
 */
export async function runAround(
  dispatch: (event: HostEvent) => DispatchResult,
  operation: string,
  event: Omit<HostEvent, "point">,
  run: (before: Passed) => Promise<Pick<HostEvent, "payload" | "metadata">>,
): Promise<[before: Passed, after: Passed]> {
  const [pre, post] = pointsAround(operation);
  const before = passed(pre, dispatch(eventAt(pre, event?.payload, event, event?.metadata)));
  const { payload, metadata } = before.outcome === "skipped" ? before : await run(before);
  return [before, passed(post, dispatch(eventAt(post, payload, event, metadata)))];
}
