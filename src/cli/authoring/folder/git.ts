import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Change } from "./changes.js";

/** Adds the lines that a file lacks, under a comment, and leaves the rest of it alone. */
function ensureLines(file: string, comment: string, lines: readonly string[]): Change[] {
  const old = existsSync(file) ? readFileSync(file) : Buffer.alloc(0);
  const present = old
    .toString()
    .split("\n")
    .map((line) => line.trim());
  const missing = lines.filter((line) => !present.includes(line));
  if (missing.length === 0) return [];
  const added = [...(old.length > 0 ? [""] : []), `# ${comment}`, ...missing, ""].join(
    old.includes("\r\n") ? "\r\n" : "\n",
  );
  return [{ file, data: Buffer.concat([old, Buffer.from(added)]) }];
}

export function ignoreSecrets(dir: string): Change[] {
  return ensureLines(join(dir, ".gitignore"), "Private keys, and all that a host writes.", ["/keys/", "/.tenterhook/"]);
}

export function keepExactBytes(dir: string): Change[] {
  const lines = ["/manifest.toml -text", "/manifest.toml.sigstore.json -text", "/modules/** -text"];
  return ensureLines(
    join(dir, ".gitattributes"),
    "Signatures and digests cover exact bytes: convert no line endings.",
    lines,
  );
}
