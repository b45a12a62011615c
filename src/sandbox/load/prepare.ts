import { type ComponentShape, hollowComponent, meterModule, readComponent, readProducers } from "../../wasm/index.js";
import { PLUGIN } from "../names.js";
import { checkCoreLinks } from "./core-links.js";
import type { Prepared } from "./prepared.js";
import { transpile } from "./transpile.js";
import { checkWorld, type World } from "./world.js";

/** The direct ABI serves one component that speaks UTF-8. */
function suitsDirectAbi(shape: ComponentShape, { entries }: World): boolean {
  const sources = new Set(shape.instantiations.flatMap(({ args }) => [...args.values()]));
  const imports = [...sources].flatMap((source) => (typeof source === "number" ? [] : [...source.values()]));
  return (
    !shape.composed &&
    [...entries.values()].every(({ options }) => options.utf8) &&
    imports.every((item) => item.kind !== "host" || !item.from.startsWith(PLUGIN) || item.options.utf8)
  );
}

/** Checks, meters and transpiles a component. The cheap refusals come first. */
export async function prepare(bytes: Uint8Array, profile: boolean): Promise<Prepared> {
  const shape = readComponent(bytes);
  const world = checkWorld(shape);
  const own = shape.modules.map((module) => meterModule(module, { profile }));
  checkCoreLinks(
    shape,
    own.map((module) => module.bytes),
  );
  // Once it allows exceptions, jco writes its adapters with instructions that Node 20 lacks.
  const exceptions = shape.hasTags || !shape.composed;
  // The meter has validated the code, so jco is spared it.
  const { glue, modules, taskless } = await transpile(hollowComponent(bytes), exceptions);
  const adapters = modules.slice(own.length).map((module) => meterModule(module, { profile }));
  const { instantiations } = shape;
  const { role, entries, possibleGrants } = world;
  return {
    info: {
      role,
      exports: [...shape.exports.keys()],
      imports: [...shape.imports.keys()],
      possibleGrants,
      hasProbe: entries.has("score"),
      initialMemory: instantiations.reduce((sum, { module }) => sum + (own[module]?.facts.memoryBytes ?? 0), 0),
      toolchain: readProducers(bytes),
    },
    plan: { glue, direct: taskless && suitsDirectAbi(shape, world), entries, instantiations, ownModules: own.length },
    modules: [...own, ...adapters],
  };
}
