import { cpSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratch } from "../../support/cli.js";
import { BUILD_TIMEOUT, build, expectSamplesToPass } from "./support.js";

const PLUGINS = join(ROOT, "plugins");
const NAMES = readdirSync(PLUGINS).filter((name) => existsSync(join(PLUGINS, name, "plugin.toml")));

test.each(NAMES)(
  "%s builds from its source, and passes its sample events",
  async (name) => {
    const dir = join(scratch(), name);
    const isSource = (path) => !["bindings", "build", "target", "node_modules", ".venv"].includes(basename(path));
    cpSync(join(PLUGINS, name), dir, { recursive: true, filter: isSource });
    const built = await build(dir);
    await expectSamplesToPass(built);

    // Rust's crates and compiler are not pinned, so its bytes may differ. The other toolchains are.
    const committed = join(PLUGINS, `${name}.wasm`);
    if (existsSync(committed) && built.language !== "rust") {
      const remedy = `Run \`tenterhook build plugins/${name} --out plugins/${name}.wasm\`.`;
      expect(readFileSync(built.file).equals(readFileSync(committed)), remedy).toBe(true);
    }
  },
  BUILD_TIMEOUT,
);
