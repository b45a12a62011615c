"""Calls components on Wasmtime: a JSON list of jobs on stdin, and for each a list of results on stdout."""

import base64
import json
import re
import sys
from types import SimpleNamespace

from wasmtime import Config, Engine, Store, WasiConfig
from wasmtime.component import Component, Linker

AMPLE = 10**10

config = Config()
config.consume_fuel = True
engine = Engine(config)


def ours(interface):
    return f"tenterhook:plugin/{interface}@1.0.0"


def link(job, binary):
    state = {}
    interfaces = {
        ours("context"): {
            "log": lambda level, message: None,
            "config": job["config"].get,
            "metadata": lambda key: None,
            "principal": lambda: job["principal"],
            "depth": lambda: 0,
        },
        ours("effects"): {"annotate": lambda key, value: None},
        ours("state"): {"get": state.get, "set": state.__setitem__, "delete": state.__delitem__},
        ours("sink"): {"write": lambda name, row: None},
    }
    for clock in set(re.findall(rb"wasi:clocks/wall-clock@0\.2\.\d+", binary)):
        interfaces[clock.decode()] = {"now": lambda: SimpleNamespace(seconds=job["seconds"], nanoseconds=0)}
    linker = Linker(engine)
    linker.allow_shadowing = True
    linker.add_wasip2()
    with linker.root() as root:
        for name, functions in interfaces.items():
            with root.add_instance(name) as instance:
                for function, work in functions.items():
                    instance.add_func(function, lambda store, *args, work=work: work(*args))
    return linker


def describe(role, result):
    if role == "observer":
        return {}
    if role == "tool":
        return {"ok": isinstance(result, bytes), "text": result.decode() if isinstance(result, bytes) else result}
    text = result.payload.decode() if isinstance(result.payload, bytes) else result.payload
    return {"verdict": result.tag, "text": text or ""}


def work(job):
    store = Store(engine)
    store.set_wasi(WasiConfig())
    store.set_fuel(AMPLE)
    binary = base64.b64decode(job["bytes"])
    instance = link(job, binary).instantiate(store, Component(engine, binary))

    def call(interface, name, *args):
        exported = instance.get_export_index(store, ours(interface))
        if exported is None:
            return None
        function = instance.get_func(store, instance.get_export_index(store, name, exported))
        result = function(store, *args)
        function.post_return(store)
        return result

    call("lifecycle", "init")
    role = job["role"]
    for event in job["events"]:
        job["principal"] = event.get("principal")
        payload = base64.b64decode(event["payload"])
        record = SimpleNamespace(point=event["point"], target=event["target"], tick=event["tick"], payload=payload)
        store.set_fuel(AMPLE)
        if role == "tool":
            result = call("tool", "call", event["tool"], payload)
        elif role == "observer":
            result = call("observer", "observe", record, "proceeded")
        else:
            result = call("hook", "run", record)
        yield {**describe(role, result), "fuel": AMPLE - store.get_fuel()}


json.dump([list(work({**job, "principal": None})) for job in json.load(sys.stdin)], sys.stdout)
