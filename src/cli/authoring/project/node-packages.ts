import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { type Argv, findPrograms, missing, upwardsFrom } from "./programs.js";

/** The same as in the templates' package.json. */
export const JCO_VERSION = "1.42.0";

/** The folder of an npm package: one that the project can import, or else the one whose `bin` is on the PATH. */
export function findNodePackage(name: string, bin: string, dir: string): string | undefined {
  const starts = [dir, ...findPrograms(bin).map((program) => realpathSync(program))];
  return starts
    .flatMap(upwardsFrom)
    .map((folder) => join(folder, "node_modules", name))
    .find((folder) => existsSync(join(folder, "package.json")));
}

/** Runs a package's `bin` with this Node, which needs no shell on any system. */
export function nodeCommand(name: string, bin: string, dir: string): Argv {
  const folder = findNodePackage(name, bin, dir);
  if (folder === undefined) throw missing(`the npm package ${name}`, `Run \`npm install\` in ${dir}.`);
  const manifest: { bin: Record<string, string> } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return [process.execPath, join(folder, manifest.bin[bin] ?? "")];
}

/** On Windows `npm` is a batch file, and its script lies beside Node. */
export function npmCommand(): Argv {
  const script = join(dirname(process.execPath), "node_modules/npm/bin/npm-cli.js");
  return existsSync(script) ? [process.execPath, script] : ["npm"];
}
