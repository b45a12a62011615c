import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compile, missing } from "../programs.js";
import { findPythonProgram } from "../python-packages.js";
import type { Language } from "./types.js";

export const python: Language = {
  template: "python",
  source: "src/plugin.py",
  ignored: [".venv", "__pycache__"],
  async build({ dir, scratch }) {
    const program = findPythonProgram("componentize-py", dir);
    if (program === undefined) {
      const remedy = `Run \`python3 -m venv .venv && .venv/bin/pip install -r requirements.txt\` in ${dir}.`;
      throw missing("componentize-py", remedy);
    }
    const component = join(scratch, "component.wasm");
    const world = ["--quiet", "--wit-path", "bindings/wit", "--world", "plugin"];
    const app = ["tenterhook_entry", "--python-path", "bindings", "--python-path", "src", "--output", component];
    // componentize-py takes the author's packages from the virtual environment that this names.
    const env = program.startsWith(join(dir, ".venv")) ? { VIRTUAL_ENV: join(dir, ".venv") } : {};
    compile("componentize-py", [program, ...world, "componentize", ...app], dir, env);
    return readFileSync(component);
  },
};
