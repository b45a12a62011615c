import { context, sink } from "../bindings/tenterhook.js";

export function observe(event, outcome) {
  if (outcome === "aborted") context.log("warn", `${event.target} was refused`);
  sink.write("rows", JSON.stringify({ point: event.point, bytes: event.payload.length }));
}
