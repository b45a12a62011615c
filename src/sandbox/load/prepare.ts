import { TenterhookError } from "../../shared/errors.js";
import { quote } from "../../shared/text.js";
import {
  type ComponentShape,
  checkCallees,
  hollowComponent,
  hollowModule,
  type MeteredModule,
  meterModule,
  readComponent,
  readProducers,
} from "../../wasm/index.js";
import { PLUGIN } from "../names.js";
import type { Prepared } from "./prepared.js";
import { transpile } from "./transpile.js";
import { checkWorld, type World } from "./world.js";

/** Whatever could end a string, a template or a comment in JavaScript. */
const UNSAFE_IN_SOURCE = /["'`\\\p{Cc}\u2028\u2029]|\$\{|\*\/|^__proto__$/u;
const MAX_CORE_LINKS = 200_000;

/** The names of core imports and exports are written into the glue, which the host runs, once for each instance. */
function checkCoreLinks({ instantiations }: ComponentShape, modules: readonly MeteredModule[]): void {
  const counts = modules.map(({ bytes }) => {
    const module = new WebAssembly.Module(hollowModule(bytes));
    const imports = WebAssembly.Module.imports(module).flatMap((entry) => [entry.module, entry.name]);
    const exports = WebAssembly.Module.exports(module).map((entry) => entry.name);
    const unsafe = [...imports, ...exports].find((name) => name.length > 4096 || UNSAFE_IN_SOURCE.test(name));
    if (unsafe === undefined) return imports.length / 2;
    throw new TenterhookError(
      "invalid-module",
      `A core module imports or exports the name ${quote(unsafe)}.`,
      "Rename it, with no quotes, backslashes or control characters, and at most 4096 characters.",
    );
  });
  if (instantiations.reduce((sum, { module }) => sum + (counts[module] ?? 0), 0) <= MAX_CORE_LINKS) return;
  const problem = `Its core instances have more than ${MAX_CORE_LINKS.toLocaleString("en-US")} imports in all.`;
  throw new TenterhookError("invalid-module", problem, "Build it from fewer parts.");
}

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
  checkCoreLinks(shape, own);
  checkCallees(shape);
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
