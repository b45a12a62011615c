import { readFileSync } from "node:fs";
import { join } from "node:path";
import { nodeCommand } from "../node-packages.js";
import { compile } from "../programs.js";
import type { Language } from "./types.js";

const ENGINES = {
  quickjs: ["--backend", "quickjs", "--backend-qjs-disable-async"],
  starlingmonkey: ["--backend", "starlingmonkey", "--disable", "http", "fetch-event"],
};

export const javascript: Language = {
  template: "javascript",
  source: "src/plugin.js",
  ignored: ["node_modules"],
  async build({ dir, scratch, engine = "quickjs" }) {
    const jco = nodeCommand("@bytecodealliance/jco", "jco", dir);
    const component = join(scratch, "component.wasm");
    const world = ["--wit", "bindings/wit", "--world-name", "plugin"];
    const source = ["bindings/entry.js", "--bundle", "--bundle-config", "bindings/rolldown.config.mjs"];
    compile("jco", [...jco, "componentize", ...source, ...world, ...ENGINES[engine], "--out", component], dir);
    return readFileSync(component);
  },
};

export const typescript: Language = { ...javascript, source: "src/plugin.ts" };
