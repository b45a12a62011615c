import { isAbsolute, join } from "node:path";
import { type Command, Option } from "commander";
import { ROLES, type Role } from "../../../shared/limits.js";
import { type CommonOptions, command } from "../../options.js";
import { LANGUAGE_NAMES } from "./names.js";

function within(dir: string, folder: string): string {
  return isAbsolute(folder) ? folder : join(dir, folder);
}

export function addProjectCommands(program: Command): void {
  command(program, "new <folder>", "start a module's project, with sample events that pass")
    .requiredOption("--lang <language>", LANGUAGE_NAMES.join(", "))
    .addOption(new Option("--role <role>", "what the module is").choices(ROLES).default("hook"))
    .action(async (folder: string, options: CommonOptions & { lang: string; role: Role }) => {
      const { createProject } = await import("./create.js");
      await createProject(within(options.dir, folder), options);
    });

  command(program, "build [folder]", "compile a module's project to a component")
    .option("--out <file>", "where to write the component (default: NAME.wasm in the project)")
    .action(async (folder: string | undefined, options: CommonOptions & { out?: string }) => {
      const { buildProject } = await import("./build.js");
      await buildProject(within(options.dir, folder ?? "."), options);
    });
}
