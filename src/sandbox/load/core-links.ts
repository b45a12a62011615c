/** What must hold of the links between core modules before jco's glue may be trusted with them. */
import { TenterhookError } from "../../shared/errors.js";
import { quote } from "../../shared/text.js";
import {
  type ComponentShape,
  type CoreInstantiation,
  type CoreItem,
  exportedFunctions,
  hollowModule,
} from "../../wasm/index.js";

/** Whatever could end a string, a template or a comment in JavaScript. */
const UNSAFE_IN_SOURCE = /["'`\\\p{Cc}\u2028\u2029]|\$\{|\*\/|^__proto__$/u;
const MAX_NAME_LENGTH = 4096;
const MAX_IMPORTS = 200_000;

interface Links {
  readonly importCount: number;
  readonly importedFunctions: readonly WebAssembly.ModuleImportDescriptor[];
  readonly exportedFunctions: ReadonlyMap<string, number>;
}

/** The names of core imports and exports are written into the glue, which the host runs. */
function linksOf(bytes: Uint8Array): Links {
  const module = new WebAssembly.Module(hollowModule(bytes));
  const imports = WebAssembly.Module.imports(module);
  const names = [...imports, ...WebAssembly.Module.exports(module)].map(({ name }) => name);
  const unsafe = [...names, ...imports.map((entry) => entry.module)].find(
    (name) => name.length > MAX_NAME_LENGTH || UNSAFE_IN_SOURCE.test(name),
  );
  if (unsafe !== undefined) {
    throw new TenterhookError(
      "invalid-module",
      `A core module imports or exports the name ${quote(unsafe)}.`,
      `Rename it, with no quotes, backslashes or control characters, and at most ${MAX_NAME_LENGTH} characters.`,
    );
  }
  const importedFunctions = imports.filter(({ kind }) => kind === "function");
  return { importCount: imports.length, importedFunctions, exportedFunctions: exportedFunctions(bytes) };
}

/** Where an instance's exported function comes from: `true` for its own code, or else what it imported. */
function sourceOf(name: string, { module, args }: CoreInstantiation, links: readonly Links[]): CoreItem | boolean {
  const index = links[module]?.exportedFunctions.get(name);
  if (index === undefined) return false;
  const imported = links[module]?.importedFunctions[index];
  if (imported === undefined) return true;
  const source = args.get(imported.module);
  if (typeof source === "number") return { kind: "export", instance: source, name: imported.name };
  return source?.get(imported.name) ?? false;
}

/** Follows a function through the instances that only pass it on. Each step leads to an earlier instance. */
function isGuestCode(callee: CoreItem, { instantiations }: ComponentShape, links: readonly Links[]): boolean {
  let item: CoreItem | boolean = callee;
  while (typeof item !== "boolean" && item.kind === "export") {
    const step: CoreInstantiation | undefined = instantiations[item.instance];
    item = step !== undefined && sourceOf(item.name, step, links);
  }
  return item === true;
}

/** `modules` are the component's own, once they are known to compile. */
export function checkCoreLinks(shape: ComponentShape, modules: readonly Uint8Array[]): void {
  const links = modules.map(linksOf);
  const imports = shape.instantiations.reduce((sum, { module }) => sum + (links[module]?.importCount ?? 0), 0);
  if (imports > MAX_IMPORTS) {
    const problem = `Its core instances have more than ${MAX_IMPORTS.toLocaleString("en-US")} imports in all.`;
    throw new TenterhookError("invalid-module", problem, "Build it from fewer parts.");
  }
  // The glue would call such an import with no core module in between, which is where the host guards them.
  if (shape.callees.every((callee) => isGuestCode(callee, shape, links))) return;
  throw new TenterhookError(
    "invalid-module",
    "A `canon` definition or a destructor names a core function that the component does not define.",
    "If it is an import, wrap it in a function of the module's own.",
  );
}
