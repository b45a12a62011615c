import { createRequire } from "node:module";
import { Command } from "commander";
import { addAuditCommands } from "./audit/commands.js";
import { addDemoCommand } from "./authoring/demo/commands.js";
import { addFolderCommands } from "./authoring/folder/commands.js";
import { addProjectCommands } from "./authoring/project/commands.js";
import { addTrialCommands } from "./authoring/trial/commands.js";
import { addHostCommands } from "./host/commands.js";
import { addServeCommand } from "./serve/commands.js";

/** All commands, declared. Each loads its work only when it runs. */
export function createProgram(): Command {
  const { version } = createRequire(import.meta.url)("../../package.json");
  const program = new Command("tenterhook")
    .description("Run WebAssembly hooks, observers and tools under fuel, from a signed manifest, with receipts.")
    .version(version)
    .configureHelp({
      subcommandTerm: (command) => `${command.name()} ${command.usage().replace("[options]", "").trim()}`,
    })
    .exitOverride();
  addDemoCommand(program);
  program.commandsGroup("Prepare a host folder:");
  addFolderCommands(program);
  program.commandsGroup("Run and audit it:");
  addHostCommands(program);
  addServeCommand(program);
  addAuditCommands(program);
  program.commandsGroup("Write a module:");
  addProjectCommands(program);
  addTrialCommands(program);
  return program;
}
