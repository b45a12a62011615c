#!/usr/bin/env node
import { Command, CommanderError } from "commander";
import { asTenterhookError, exitStatusOf, systemCodeOf } from "../shared/errors.js";
import { printableLines } from "../shared/terminal.js";
import { addAuditCommands } from "./audit/commands.js";
import { addDemoCommand } from "./authoring/demo/commands.js";
import { addFolderCommands } from "./authoring/folder/commands.js";
import { addProjectCommands } from "./authoring/project/commands.js";
import { addTrialCommands } from "./authoring/trial/commands.js";
import { addHostCommands } from "./host/commands.js";
import { addServeCommand } from "./serve/commands.js";

const program = new Command("tenterhook")
  .description("Run WebAssembly hooks, observers and tools under fuel, from a signed manifest, with receipts.")
  .exitOverride();
addDemoCommand(program);
addFolderCommands(program);
addHostCommands(program);
addServeCommand(program);
addAuditCommands(program);
addProjectCommands(program);
addTrialCommands(program);

try {
  await program.parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  } else if (systemCodeOf(thrown) !== "EPIPE") {
    const error = asTenterhookError(thrown);
    process.stderr.write(`${printableLines(`error: ${error.problem}\n${error.remedy}`)}\n`);
    process.exitCode = exitStatusOf(error.code);
  }
}
