import type * as Toml from "smol-toml";
import { requireDependency } from "../../shared/commonjs.js";

// Its CommonJS build is one file, where the other is nine.
export const { parse, TomlError } = requireDependency<typeof Toml>("smol-toml");
