import { existsSync } from "node:fs";
import { basename, extname, join, resolve } from "node:path";
import { TenterhookError } from "../../../shared/errors.js";
import type { Role } from "../../../shared/limits.js";
import { suggest } from "../../../shared/nearest.js";
import { quote } from "../../../shared/text.js";
import { report } from "../../output.js";
import { LANGUAGES } from "./languages/index.js";
import { LANGUAGE_ALIASES, LANGUAGE_NAMES, type LanguageName } from "./names.js";
import { commandLine, EVENTS_FILE } from "./next-steps.js";
import { PROJECT_FILE, readProject } from "./project.js";
import { type Files, readTemplate, readTemplateFolder, writeBindings, writeFiles } from "./templates.js";

function languageNamed(text: string): LanguageName {
  const wanted = text.toLowerCase();
  const name = LANGUAGE_NAMES.find((known) => known === wanted) ?? LANGUAGE_ALIASES.get(wanted);
  if (name !== undefined) return name;
  const remedy = suggest(text, LANGUAGE_NAMES, `The languages are ${LANGUAGE_NAMES.join(", ")}.`);
  throw new TenterhookError("usage", `There is no template for ${quote(text)}.`, remedy);
}

/** A name that the manifest and every package manager accept, as near to the folder's as can be. */
function moduleNameFor(folder: string): string {
  const words = basename(resolve(folder)).toLowerCase().normalize("NFKD").replace(/\p{M}/gu, "");
  const name = words.replace(/[^a-z0-9]+/g, "-").replace(/^[^a-z]+/, "");
  return name.slice(0, 64).replace(/-$/, "") || "plugin";
}

function projectFiles(name: string, languageName: LanguageName, role: Role): Files {
  const { template, source, ignored } = LANGUAGES[languageName];
  const files = new Map([...readTemplateFolder(template, "project"), ...readTemplateFolder(languageName, "project")]);
  files.set(source, readTemplate(languageName, `${role}${extname(source)}`));
  files.set(EVENTS_FILE, readTemplate("roles", `${role}.jsonl`));
  files.set(PROJECT_FILE, `${readTemplate(PROJECT_FILE)}${readTemplate("roles", `${role}.toml`)}`);
  // Made here, since npm leaves a file of this name out of a package.
  files.set(".gitignore", [`/${name}.wasm`, ...ignored, ""].join("\n"));
  const filled = (text: string): string =>
    text.replaceAll("{{name}}", name).replaceAll("{{language}}", languageName).replaceAll("{{role}}", role);
  return new Map([...files].map(([file, text]) => [file, filled(text)]));
}

export async function createProject(
  folder: string,
  options: { json?: boolean; lang: string; role: Role },
): Promise<void> {
  const languageName = languageNamed(options.lang);
  const language = LANGUAGES[languageName];
  const name = moduleNameFor(folder);
  const files = projectFiles(name, languageName, options.role);
  if (existsSync(join(folder, ".gitignore"))) files.delete(".gitignore");
  const taken = [...files.keys(), "bindings", "build"].map((file) => join(folder, file)).find(existsSync);
  if (taken !== undefined) {
    throw new TenterhookError(
      "already-exists",
      `${taken} already exists, so nothing was written.`,
      "Name a new folder.",
    );
  }
  await writeFiles(folder, files);
  await writeBindings(await readProject(folder), language.template);

  const steps = [["cd", folder], ...(files.has("package.json") ? [["npm", "install"]] : []), ["tenterhook", "build"]];
  report(options, { dir: folder, name, role: options.role, language: languageName, files: [...files.keys()] }, () =>
    [
      `Started the ${options.role} ${name}. Its code is in ${join(folder, language.source)}. Next:`,
      ...steps.map((step) => `  ${commandLine(step)}`),
    ].join("\n"),
  );
}
