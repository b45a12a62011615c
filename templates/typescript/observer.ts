import { context, type Event, type Outcome, sink } from "../bindings/tenterhook.js";

export function observe(event: Event, outcome: Outcome): void {
  if (outcome === "aborted") context.log("warn", `${event.target} was refused`);
  sink.write("rows", JSON.stringify({ point: event.point, bytes: event.payload.length }));
}
