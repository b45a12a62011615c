"""Runs two-module programs on Wasmtime: a JSON list of jobs on stdin, a JSON list of results on stdout."""

import base64
import hashlib
import json
import sys

from wasmtime import Config, Engine, Linker, Module, Store, Trap, TrapCode
from wasmtime import _ffi as ffi

config = Config()
config.consume_fuel = True
config.wasm_exceptions = True
config.parallel_compilation = False
ffi.wasmtime_config_cranelift_nan_canonicalization_set(config.ptr(), True)
engine = Engine(config)


def run(library_module, main_module, budget):
    with Store(engine) as store:
        store.set_fuel(10**9)
        linker = Linker(engine)
        library = linker.instantiate(store, library_module)
        linker.define_instance(store, "library", library)
        main = linker.instantiate(store, main_module)
        store.set_fuel(budget)
        try:
            main.exports(store)["run"](store)
            ending = "returned"
        except Trap as trap:
            ending = {TrapCode.OUT_OF_FUEL: "fuel", None: "threw"}.get(trap.trap_code, "trapped")
        used = library.exports(store)["memory"].read(store, 0, 2048)
        return {"ending": ending, "memory": hashlib.sha256(used).hexdigest(), "fuel": budget - store.get_fuel()}


def work(job):
    library, main = (Module(engine, base64.b64decode(job[name])) for name in ("library", "main"))
    return [run(library, main, budget) for budget in job["budgets"]]


json.dump([work(job) for job in json.load(sys.stdin)], sys.stdout)
