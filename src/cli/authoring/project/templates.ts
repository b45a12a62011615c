import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { TenterhookError } from "../../../shared/errors.js";
import { readOptionalFile } from "../../../shared/files.js";
import type { Project } from "./project.js";

const PACKAGE = fileURLToPath(new URL("../../../..", import.meta.url));
const WORLD = "wit/world.wit";

/** The text of each file, by its path inside a folder. */
export type Files = Map<string, string>;

export function readTemplate(...path: string[]): string {
  return readFileSync(join(PACKAGE, "templates", ...path), "utf8");
}

/** The files below a folder, as paths inside it. None if there is no such folder. */
export function filesBelow(folder: string): string[] {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return [];
  const paths = readdirSync(folder, { recursive: true, encoding: "utf8" });
  return paths.filter((path) => statSync(join(folder, path), { throwIfNoEntry: false })?.isFile()).sort();
}

export function readTemplateFolder(...path: string[]): Files {
  return new Map(filesBelow(join(PACKAGE, "templates", ...path)).map((file) => [file, readTemplate(...path, file)]));
}

/** Leaves alone a file that already has its text, since compilers rebuild by a file's date. */
export async function writeFiles(folder: string, files: Files): Promise<void> {
  for (const [file, text] of files) {
    const path = join(folder, file);
    const present = await readOptionalFile(path, Number.POSITIVE_INFINITY);
    if (present !== undefined && Buffer.from(text).equals(present)) continue;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}

/** Keeps the lines between the comments `if NAME` and `end` only where the project exports NAME. */
function selectExports(text: string, exported: readonly string[]): string {
  const region = /^[ \t]*(?:\/\/|#) if (\w+)\n([\s\S]*?)^[ \t]*(?:\/\/|#) end\n/gm;
  return text.replace(region, (_, name: string, body: string) => (exported.includes(name) ? body : ""));
}

function worldOf({ role, exported }: Project): string {
  const optional = exported.slice(1).map((name) => `  export tenterhook:plugin/${name}@1.0.0;\n`);
  const body = `  include tenterhook:plugin/${role}-module@1.0.0;\n${optional.join("")}`;
  return `package tenterhook:bindings;\n\nworld plugin {\n${body}}\n`;
}

/** Writes a project's `bindings` folder: the language's glue, and the WIT of the project's world. */
export async function writeBindings(project: Project, template: string): Promise<void> {
  const isOurs = existsSync(join(project.bindings, WORLD)) || filesBelow(project.bindings).length === 0;
  if (!isOurs) {
    const problem = `${project.bindings} has files that a build did not write, and would overwrite.`;
    throw new TenterhookError("already-exists", problem, "Give that folder another name.");
  }
  const files: Files = new Map([[WORLD, worldOf(project)], ...readTemplateFolder(template, "bindings")]);
  // The host gives `effects` to hooks alone and `app` to all but observers, and each world imports to match.
  const present = [...project.exported, ...(project.role === "observer" ? [] : ["app"])];
  for (const [file, text] of files) files.set(file, selectExports(text, present));
  files.set("wit/deps/tenterhook/plugin.wit", readFileSync(join(PACKAGE, "wit/plugin.wit"), "utf8"));
  files.set(".gitignore", "# `tenterhook build` writes this folder, and undoes any change to it.\n*\n");
  await writeFiles(project.bindings, files);
  if (!existsSync(project.scratch)) await writeFiles(project.scratch, new Map([[".gitignore", "*\n"]]));
}
