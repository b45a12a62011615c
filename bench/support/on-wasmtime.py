"""Runs one kernel or hook on Wasmtime with fuel. Each line in is a count; each line out is the checksum."""

import sys
from types import SimpleNamespace

from wasmtime import Config, Engine, Instance, Module, Store, WasiConfig
from wasmtime.component import Component, Linker

kind, path = sys.argv[1:]
config = Config()
config.consume_fuel = True
engine = Engine(config)
store = Store(engine)
store.set_fuel(2**60)

if kind == "kernel":
    kernel = Instance(store, Module.from_file(engine, path), []).exports(store)["run"]

    def run(times):
        return kernel(store, times)

else:
    store.set_wasi(WasiConfig())
    component = Component.from_file(engine, path)
    linker = Linker(engine)
    linker.allow_shadowing = True
    linker.define_unknown_imports_as_traps(component)
    linker.add_wasip2()
    instance = linker.instantiate(store, component)
    exported = instance.get_export_index(store, "tenterhook:plugin/hook@1.0.0")
    hook = instance.get_func(store, instance.get_export_index(store, "run", exported))

    def run(times):
        verdict = hook(store, SimpleNamespace(point="", target="", tick=times, payload=b""))
        hook.post_return(store)
        return verdict.payload


for line in sys.stdin:
    print(run(int(line)), flush=True)
