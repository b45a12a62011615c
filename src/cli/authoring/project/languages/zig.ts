import { join } from "node:path";
import { wrapCoreModule } from "../component.js";
import { compile, findPrograms, missing } from "../programs.js";
import { findPythonProgram } from "../python-packages.js";
import type { Language } from "./types.js";

export const zig: Language = {
  template: "zig",
  source: "src/plugin.zig",
  ignored: [".zig-cache"],
  async build(project) {
    const program = findPrograms("zig")[0] ?? findPythonProgram("python-zig", project.dir);
    if (program === undefined) {
      throw missing("Zig 0.17", "Run `pip install ziglang==0.17.1`, or put a release from ziglang.org on the PATH.");
    }
    const core = join(project.scratch, "core.wasm");
    const target = ["-target", "wasm32-wasi", "-mexec-model=reactor", "-O", "ReleaseSafe", "-fno-strip"];
    // The default stack would take 16 MiB of the module's memory.
    const link = ["-rdynamic", "--stack", "1048576", `-femit-bin=${core}`];
    const modules = [
      ...["--dep", "tenterhook", "--dep", "plugin", "-Mroot=bindings/entry.zig"],
      ...["--dep", "tenterhook", "-Mplugin=src/plugin.zig"],
      "-Mtenterhook=bindings/tenterhook.zig",
    ];
    compile("zig", [program, "build-exe", ...target, ...modules, ...link], project.dir);
    return await wrapCoreModule(project, core);
  },
};
