#!/usr/bin/env node
import { CommanderError } from "commander";
import { asTenterhookError, exitStatusOf, systemCodeOf } from "../shared/errors.js";
import { printableLines } from "../shared/terminal.js";
import { createProgram } from "./program.js";

/** A reader that has gone, as `head` does, is no failure: the command finishes its work unheard. */
function fail(thrown: unknown): void {
  if (systemCodeOf(thrown) === "EPIPE") return;
  const error = asTenterhookError(thrown);
  process.stderr.write(`${printableLines(`error: ${error.problem}\n${error.remedy}`)}\n`);
  process.exitCode = exitStatusOf(error.code);
}

process.stdout.on("error", fail);
// There is nowhere left to report this one.
process.stderr.on("error", () => undefined);

try {
  await createProgram().parseAsync();
} catch (thrown) {
  if (thrown instanceof CommanderError) process.exitCode = thrown.exitCode === 0 ? 0 : 2;
  else fail(thrown);
}
