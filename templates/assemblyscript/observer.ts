import { context, Event, Level, Outcome, sink, toBytes } from "../bindings/tenterhook";

export function observe(event: Event, outcome: Outcome): void {
  if (outcome === Outcome.Aborted) context.log(Level.Warn, `${event.target} was refused`);
  sink.write("rows", toBytes(`{"point":"${event.point}","bytes":${event.payload.length}}`));
}
