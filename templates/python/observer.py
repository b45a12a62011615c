import json

from tenterhook import Event, Level, Outcome, context, sink


def observe(event: Event, outcome: Outcome) -> None:
    if outcome == Outcome.ABORTED:
        context.log(Level.WARN, f"{event.target} was refused")
    sink.write("rows", json.dumps({"point": event.point, "bytes": len(event.payload)}).encode())
