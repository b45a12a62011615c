import { join } from "node:path";
import { wrapCoreModule } from "../component.js";
import { nodeCommand } from "../node-packages.js";
import { compile } from "../programs.js";
import type { Language } from "./types.js";

export const assemblyscript: Language = {
  template: "assemblyscript",
  source: "src/plugin.ts",
  ignored: ["node_modules"],
  async build(project) {
    const core = join(project.scratch, "core.wasm");
    const asc = nodeCommand("assemblyscript", "asc", project.dir);
    const options = ["--config", "bindings/asconfig.json", "--transform", "./bindings/exports.mjs"];
    compile("asc", [...asc, "bindings/entry.ts", ...options, "--outFile", core], project.dir);
    return await wrapCoreModule(project, core);
  },
};
