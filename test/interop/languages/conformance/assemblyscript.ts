import { app, context, effects, Event, Level, Result, sink, state, toBytes, toText, Verdict } from "../bindings/tenterhook";

let count = 0;

export function init(): Result {
  count = 100;
  return context.config("refuse") === null ? Result.ok() : Result.error("Refused");
}

export function shutdown(): void {
  context.log(Level.Info, "goodbye");
}

function shown(text: string | null): Verdict {
  return Verdict.modify(toBytes(text === null ? "none" : text));
}

export function run(event: Event): Verdict {
  const found = event.payload.indexOf(0x20);
  const space = found < 0 ? event.payload.length : found;
  const word = toText(event.payload.subarray(0, space));
  const rest = event.payload.subarray(space + 1);
  if (word === "") return shown("empty");
  if (word === "modify") return Verdict.modify(rest);
  if (word === "halt") return Verdict.halt();
  if (word === "skip") return Verdict.skip(rest);
  if (word === "abort") return Verdict.abort(toText(rest));
  if (word === "event") return shown(`${event.point} ${event.target} ${event.tick}`);
  if (word === "config") return shown(context.config(toText(rest)));
  if (word === "metadata") return shown(context.metadata(toText(rest)));
  if (word === "principal") return shown(context.principal());
  if (word === "depth") return shown(context.depth().toString());
  if (word === "fuel") return shown(context.fuelConsumed().toString());
  if (word === "count") return shown((++count).toString());
  if (word === "get") {
    const value = state.get("key");
    return value === null ? shown(null) : Verdict.modify(value);
  }
  if (word === "app") {
    const result = app.call("reverse", rest);
    return result.isOk ? Verdict.modify(result.value) : Verdict.abort(toText(result.value));
  }
  if (word === "set") state.set("key", rest);
  if (word === "delete") state.remove("key");
  if (word === "annotate") effects.annotate("note", toText(rest));
  if (word === "emit") effects.emit("bus.pre_broadcast", event.target, rest);
  if (word === "sink") sink.write("rows", rest);
  if (word === "log") context.log(Level.Warn, toText(rest));
  if (word === "print") console.log(toText(rest));
  if (word === "panic") throw new Error("panic");
  while (word === "spin") count++;
  return Verdict.proceed();
}
