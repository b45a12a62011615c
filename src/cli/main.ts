#!/usr/bin/env node
import { CommanderError } from "commander";
import { asTenterhookError, exitStatusOf, systemCodeOf } from "../shared/errors.js";
import { printableLines } from "../shared/terminal.js";
import { createProgram } from "./program.js";

try {
  await createProgram().parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) {
    process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  } else if (systemCodeOf(thrown) !== "EPIPE") {
    const error = asTenterhookError(thrown);
    process.stderr.write(`${printableLines(`error: ${error.problem}\n${error.remedy}`)}\n`);
    process.exitCode = exitStatusOf(error.code);
  }
}
