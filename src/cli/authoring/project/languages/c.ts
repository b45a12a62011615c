import { existsSync } from "node:fs";
import { isAbsolute, join } from "node:path";
import { wrapCoreModule } from "../component.js";
import { type Argv, ask, compile, findPrograms, missing } from "../programs.js";
import { filesBelow } from "../templates.js";
import type { Language } from "./types.js";

/** Linux distributions put the version in the name. */
const CLANGS = ["clang", ...Array.from({ length: 15 }, (_, age) => `clang-${30 - age}`)];
/** An older wasi-libc is filed under the second. */
const TARGETS = ["wasm32-wasip1", "wasm32-wasi"];

/** The first clang that has a C library for WASI. */
function findClang(dir: string): Argv {
  const sdk = join(process.env.WASI_SDK_PATH || "/opt/wasi-sdk", "bin");
  for (const clang of CLANGS.flatMap((name) => findPrograms(name, [sdk]))) {
    for (const target of TARGETS) {
      const command: Argv = [clang, `--target=${target}`];
      const startup = ask([...command, "-print-file-name=crt1-reactor.o"], dir) ?? "";
      if (isAbsolute(startup) && existsSync(startup)) return command;
    }
  }
  throw missing(
    "clang with a C library for WASI",
    "Unpack wasi-sdk and set WASI_SDK_PATH to its folder, or on Debian run " +
      "`apt-get install clang-19 lld-19 wasi-libc libclang-rt-19-dev-wasm32`.",
  );
}

export const c: Language = {
  template: "c",
  source: "src/plugin.c",
  ignored: [],
  async build(project) {
    const { dir, scratch } = project;
    const core = join(scratch, "core.wasm");
    const sources = ["src", "bindings"].flatMap((folder) =>
      filesBelow(join(dir, folder)).flatMap((file) => (file.endsWith(".c") ? [`${folder}/${file}`] : [])),
    );
    const code = ["-O2", "-Wall", "-mbulk-memory", "-msimd128", "-mexec-model=reactor", "-Ibindings"];
    // With the stack first, an overflow of it traps and cannot run into the data.
    const link = ["-Wl,--strip-debug,--stack-first,-z,stack-size=262144", "-o", core];
    compile("clang", [...findClang(dir), ...code, ...sources, ...link], dir);
    return await wrapCoreModule(project, core);
  },
};
