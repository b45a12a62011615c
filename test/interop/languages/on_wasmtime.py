"""Runs a module on Wasmtime, with its own WASI and the plugin interfaces written out here.

Reads {"file", "config", "metadata", "principal", "depth", "calls"} as JSON, where a call is
{"hook": text}, {"observe": text} or {"tool": name, "input": text}, and prints one result for each call.
"""

import json
import sys

from wasmtime import Config, Engine, Store, WasiConfig, WasmtimeError
from wasmtime.component import Component, Linker, Record

FUEL = 2_000_000_000

job = json.load(sys.stdin)
state = {}
effects = []


def app_call(_name, data):
    """Bytes are an answer, and text is an error."""
    return data[::-1] if data else "nothing to reverse"


def state_set(key, value):
    state[key] = value


def state_delete(key):
    state.pop(key, None)


def effect(kind):
    return lambda *values: effects.append([kind, *(v.decode() if isinstance(v, bytes) else v for v in values)])


HOST = {
    "context": {
        "log": lambda _level, _message: None,
        "config": job.get("config", {}).get,
        "metadata": job.get("metadata", {}).get,
        "principal": lambda: job.get("principal"),
        "depth": lambda: job.get("depth", 0),
        "fuel-consumed": lambda: FUEL - store.get_fuel(),
    },
    "effects": {"annotate": effect("annotate"), "emit": effect("emit")},
    "state": {"get": state.get, "set": state_set, "delete": state_delete},
    "sink": {"write": effect("sink")},
    "app": {"call": app_call},
}

config = Config()
config.consume_fuel = True
# Compiling a language's whole runtime well would take far longer than the few calls do.
config.cranelift_opt_level = "none"
engine = Engine(config)
component = Component.from_file(engine, job["file"])
linker = Linker(engine)
linker.add_wasip2()
with linker.root() as root:
    for interface, functions in HOST.items():
        with root.add_instance(f"tenterhook:plugin/{interface}@1.0.0") as added:
            for name, function in functions.items():
                added.add_func(name, lambda _store, *values, function=function: function(*values))


def start():
    global store, instance
    store = Store(engine)
    store.set_wasi(WasiConfig())
    store.set_fuel(FUEL)
    instance = linker.instantiate(store, component)
    if instance.get_export_index(store, "tenterhook:plugin/lifecycle@1.0.0"):
        invoke("lifecycle", "init")


def invoke(interface, name, *values):
    exported = instance.get_export_index(store, f"tenterhook:plugin/{interface}@1.0.0")
    function = instance.get_func(store, instance.get_export_index(store, name, exported))
    store.set_fuel(FUEL)
    result = function(store, *values)
    function.post_return(store)
    return result


def event_of(text):
    event = Record()
    event.point, event.target, event.tick, event.payload = "tool.pre_execute", "agent::coder", 7, text.encode()
    return event


def answer(call):
    if "observe" in call:
        invoke("observer", "observe", event_of(call["observe"]), "proceeded")
        return {}
    if "tool" in call:
        result = invoke("tool", "call", call["tool"], call["input"].encode())
        names = [tool.name for tool in invoke("tool", "describe")]
        return {"tools": names, **({"text": result.decode()} if isinstance(result, bytes) else {"error": result})}
    verdict = invoke("hook", "run", event_of(call["hook"]))
    text = verdict.payload.decode() if isinstance(verdict.payload, bytes) else verdict.payload
    return {"verdict": verdict.tag, **({} if text is None else {"text": text})}


start()
for call in job["calls"]:
    effects.clear()
    try:
        print(json.dumps({**answer(call), "effects": effects}))
    except WasmtimeError as error:
        print(json.dumps({"trap": str(error)}))
        start()
