import { join } from "node:path";
import { wrapCoreModule } from "../component.js";
import { compile, findPrograms, missing } from "../programs.js";
import type { Language } from "./types.js";

export const go: Language = {
  template: "go",
  source: "plugin.go",
  ignored: [],
  async build(project) {
    const [program] = findPrograms("go");
    if (program === undefined) {
      throw missing("Go 1.24 or later", "Run `brew install go`, or follow https://go.dev/doc/install.");
    }
    const core = join(project.scratch, "core.wasm");
    // The bindings reach into Go's runtime for memory, which the linker allows only when told to.
    const flags = ["-buildmode=c-shared", "-ldflags=-checklinkname=0 -w", "-trimpath", "-buildvcs=false"];
    compile("go build", [program, "build", ...flags, "-o", core, "."], project.dir, { GOOS: "wasip1", GOARCH: "wasm" });
    return await wrapCoreModule(project, core);
  },
};
