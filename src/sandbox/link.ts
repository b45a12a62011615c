/**
 * Makes an instance. jco's glue drives the instantiation, and hands each core module over with its imports. Here the
 * module gets its meter, and each function that it imports is replaced by the direct ABI's or put behind a guard.
 */
import { compileFunction } from "node:vm";
import type { CanonOptions, CoreInstantiation, CoreItem } from "../wasm/index.js";
import { DirectExports, type Lifted } from "./abi/direct-exports.js";
import { directImport } from "./abi/direct-imports.js";
import type { Exports } from "./abi/exports.js";
import { countingDescriptors, type GlueExports, type GlueImports, glueExports, glueImports } from "./abi/glue.js";
import { type GlueFunction, Guards } from "./abi/guards.js";
import { type CoreFunction, GuestMemory } from "./abi/memory.js";
import type { Misuse } from "./fault.js";
import type { Session } from "./host/session.js";
import { type Compiled, moduleIndexOf, type Plan } from "./load/prepared.js";
import { PLUGIN } from "./names.js";
import type { Lease } from "./slots.js";
import { wasiImports } from "./wasi/index.js";

type CoreImports = Record<string, Record<string, unknown>>;
type CoreExports = Readonly<Record<string, unknown>>;

/** The glue treats a core module as opaque, so it is given each one's index. */
type Instantiate = (
  getCoreModule: (file: string) => number | undefined,
  imports: GlueImports,
  instantiateCore: (module: number, imports?: CoreImports) => { exports: CoreExports },
  options: typeof GLUE_OPTIONS,
) => GlueExports;

/**
 * The glue tries to make a promising twin of each `realloc` and post-return, which no synchronous component uses.
 * Where V8 has no such thing, throwing and catching those errors was half the cost of a new instance.
 */
const GLUE_OPTIONS = {
  shim: { globals: { WebAssembly: Object.create(WebAssembly, { promising: { value: (func: unknown) => func } }) } },
};

const evaluated = new WeakMap<Plan, Instantiate>();

export function glueOf(plan: Plan): Instantiate {
  let instantiate = evaluated.get(plan);
  if (instantiate === undefined) {
    instantiate = compileFunction(plan.glue, [], { filename: "jco-bindings.js" })() as Instantiate;
    evaluated.set(plan, instantiate);
  }
  return instantiate;
}

function mapImports(imports: CoreImports, map: (module: string, name: string, value: unknown) => unknown): CoreImports {
  for (const [module, fields] of Object.entries(imports)) {
    for (const name of Object.keys(fields)) fields[name] = map(module, name, fields[name]);
  }
  return imports;
}

class Linker {
  readonly #component: Compiled;
  readonly #session: Session;
  readonly #lease: Lease;
  readonly #guards: Guards;
  /** The exports of the component's own core instances, in the plan's order. */
  readonly #instances: CoreExports[] = [];

  constructor(component: Compiled, session: Session, lease: Lease) {
    this.#component = component;
    this.#session = session;
    this.#lease = lease;
    this.#guards = new Guards(session);
  }

  link(): Exports {
    const { plan, info } = this.#component;
    const session = this.#session;
    const imports = { ...glueImports(session), ...wasiImports(session, info.imports) };
    const exports = glueOf(plan)(
      moduleIndexOf,
      imports,
      (module, given = {}) => this.#instantiate(module, given),
      GLUE_OPTIONS,
    );
    if (!plan.direct) return glueExports(session, exports, plan.entries);
    const lifted = [...plan.entries].map(([name, { func, options }]): [string, Lifted] => [
      name,
      {
        func: this.#resolve(func) as CoreFunction,
        postReturn: this.#resolve(options.postReturn) as CoreFunction | undefined,
        memory: this.#memoryOf(options, "invalid-result"),
      },
    ]);
    return new DirectExports(session, Object.fromEntries(lifted) as Record<keyof Exports, Lifted>);
  }

  #instantiate(index: number, given: CoreImports): { exports: CoreExports } {
    const { plan, modules } = this.#component;
    const step = index < plan.ownModules ? plan.instantiations[this.#instances.length] : undefined;
    const compiled = modules[index];
    if (compiled === undefined || (index < plan.ownModules && step?.module !== index)) {
      throw new Error("jco instantiates its core modules in an unexpected order");
    }
    const imports = mapImports(given, (module, name, value) => {
      if (step !== undefined) return this.#importOf(step, module, name, value);
      return typeof value === "function" ? this.#guards.forAdapter(module, name, value as GlueFunction) : value;
    });
    for (let memory = 0; memory < compiled.facts.memories; memory++) this.#lease.extend();
    const { exports } = this.#session.meter.instantiate(
      compiled.module,
      compiled.facts,
      imports as WebAssembly.Imports,
    );
    if (step === undefined) return { exports };
    this.#instances.push(exports);
    return { exports: plan.direct ? exports : this.#withCountedDescribe(exports) };
  }

  #importOf({ args }: CoreInstantiation, module: string, name: string, value: unknown): unknown {
    const source = args.get(module);
    if (typeof source === "number") return this.#instances[source]?.[name];
    const item = source?.get(name);
    if (item === undefined || item.kind === "export") return this.#resolve(item);
    if (item.kind === "peer") return value;
    if (item.kind === "host" && this.#component.plan.direct && item.from.startsWith(PLUGIN)) {
      return directImport(item.name, this.#session, this.#memoryOf(item.options, "invalid-argument"));
    }
    return this.#guards.forImport(item, value as GlueFunction);
  }

  /** The glue looks `describe` up last of all, in its own instance or in the one that passed it on. */
  #withCountedDescribe(exports: CoreExports): CoreExports {
    const entry = this.#component.plan.entries.get("describe");
    if (entry === undefined) return exports;
    const get = (_: object, name: string): unknown => {
      if (exports[name] !== this.#resolve(entry.func)) return exports[name];
      const memory = this.#memoryOf(entry.options, "invalid-result");
      return countingDescriptors(exports[name] as CoreFunction, this.#session, memory);
    };
    return new Proxy({}, { get });
  }

  #resolve(item: CoreItem | undefined): unknown {
    return item?.kind === "export" ? this.#instances[item.instance]?.[item.name] : undefined;
  }

  /** Validation saw to it that a function has the options that its type needs. */
  #memoryOf({ memory, realloc }: CanonOptions, blame: Misuse): GuestMemory {
    const resolved = this.#resolve(memory) as WebAssembly.Memory;
    return new GuestMemory(this.#session, resolved, this.#resolve(realloc) as CoreFunction, blame);
  }
}

/** Runs the component's start functions, under whatever fuel the session's meter has. */
export function link(component: Compiled, session: Session, lease: Lease): Exports {
  return new Linker(component, session, lease).link();
}
