import { app, context, effects, Failure, sink, state, toText, Verdict } from "../bindings/tenterhook.js";

let count = 0;

export function init() {
  count = 100;
  if (context.config("refuse") !== undefined) throw new Failure("Refused");
}

export function shutdown() {
  context.log("info", "goodbye");
}

const shown = (value) => Verdict.modify(value ?? "none");

export function run({ point, target, tick, payload }) {
  const space = payload.includes(0x20) ? payload.indexOf(0x20) : payload.length;
  const word = toText(payload.subarray(0, space));
  const rest = payload.subarray(space + 1);
  if (word === "") return shown("empty");
  if (word === "modify") return Verdict.modify(rest);
  if (word === "halt") return Verdict.halt();
  if (word === "skip") return Verdict.skip(rest);
  if (word === "abort") return Verdict.abort(toText(rest));
  if (word === "event") return shown(`${point} ${target} ${tick}`);
  if (word === "config") return shown(context.config(toText(rest)));
  if (word === "metadata") return shown(context.metadata(toText(rest)));
  if (word === "principal") return shown(context.principal());
  if (word === "depth") return shown(`${context.depth()}`);
  if (word === "fuel") return shown(`${context.fuelConsumed()}`);
  if (word === "count") return shown(`${++count}`);
  if (word === "get") return shown(state.get("key"));
  if (word === "app") {
    try {
      return Verdict.modify(app.call("reverse", rest));
    } catch (error) {
      if (error instanceof Failure) return Verdict.abort(error.message);
      throw error;
    }
  }
  if (word === "set") state.set("key", rest);
  if (word === "delete") state.delete("key");
  if (word === "annotate") effects.annotate("note", toText(rest));
  if (word === "emit") effects.emit("bus.pre_broadcast", target, rest);
  if (word === "sink") sink.write("rows", rest);
  if (word === "log") context.log("warn", toText(rest));
  if (word === "print") console.log(toText(rest));
  if (word === "panic") throw new Error("panic");
  while (word === "spin") count++;
  return Verdict.proceed();
}
