export const LANGUAGE_NAMES = [
  "rust",
  "c",
  "zig",
  "go",
  "python",
  "assemblyscript",
  "javascript",
  "typescript",
] as const;

export type LanguageName = (typeof LANGUAGE_NAMES)[number];

/** What else people call them. */
export const LANGUAGE_ALIASES: ReadonlyMap<string, LanguageName> = new Map([
  ["rs", "rust"],
  ["golang", "go"],
  ["py", "python"],
  ["as", "assemblyscript"],
  ["js", "javascript"],
  ["ts", "typescript"],
]);
