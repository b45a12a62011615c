from tenterhook import Event, Failure, Level, Verdict, app, context, effects, sink, state

count = 0


def init() -> None:
    global count
    count = 100
    if context.config("refuse") is not None:
        raise Failure("Refused")


def shutdown() -> None:
    context.log(Level.INFO, "goodbye")


def shown(value: object) -> Verdict:
    return Verdict.modify(value if isinstance(value, bytes) else b"none" if value is None else str(value).encode())


def run(event: Event) -> Verdict:
    global count
    word, _, rest = event.payload.partition(b" ")
    match word:
        case b"":
            return shown("empty")
        case b"modify":
            return Verdict.modify(rest)
        case b"halt":
            return Verdict.halt()
        case b"skip":
            return Verdict.skip(rest)
        case b"abort":
            return Verdict.abort(rest.decode())
        case b"event":
            return shown(f"{event.point} {event.target} {event.tick}")
        case b"config":
            return shown(context.config(rest.decode()))
        case b"metadata":
            return shown(context.metadata(rest.decode()))
        case b"principal":
            return shown(context.principal())
        case b"depth":
            return shown(context.depth())
        case b"fuel":
            return shown(context.fuel_consumed())
        case b"count":
            count += 1
            return shown(count)
        case b"get":
            return shown(state.get("key"))
        case b"app":
            try:
                return Verdict.modify(app.call("reverse", rest))
            except Failure as failure:
                return Verdict.abort(str(failure))
        case b"set":
            state.set("key", rest)
        case b"delete":
            state.delete("key")
        case b"annotate":
            effects.annotate("note", rest.decode())
        case b"emit":
            effects.emit("bus.pre_broadcast", event.target, rest)
        case b"sink":
            sink.write("rows", rest)
        case b"log":
            context.log(Level.WARN, rest.decode())
        case b"print":
            print(rest.decode())
        case b"panic":
            raise RuntimeError("panic")
        case b"spin":
            while True:
                pass
    return Verdict.proceed()
