import type { LanguageName } from "../names.js";
import { assemblyscript } from "./assemblyscript.js";
import { c } from "./c.js";
import { go } from "./go.js";
import { javascript, typescript } from "./javascript.js";
import { python } from "./python.js";
import { rust } from "./rust.js";
import type { Language } from "./types.js";
import { zig } from "./zig.js";

export const LANGUAGES: Readonly<Record<LanguageName, Language>> = {
  rust,
  c,
  zig,
  go,
  python,
  assemblyscript,
  javascript,
  typescript,
};
