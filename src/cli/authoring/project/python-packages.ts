import { join } from "node:path";
import { findPrograms } from "./programs.js";

/** A program that pip installed: in the project's `.venv` if it has one, or else on the PATH. */
export function findPythonProgram(name: string, dir: string): string | undefined {
  return findPrograms(name, [join(dir, ".venv/bin"), join(dir, ".venv/Scripts")])[0];
}
