// What an operator does once, by hand: `tenterhook init`, `add` for each module, and `sign`.
import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

function inPackage(path: string): string {
  return fileURLToPath(new URL(path, import.meta.resolve("tenterhook/package.json")));
}

/** Gives the folder, a temporary one if none is named. A new one gets these shipped plugins, with their `add` flags. */
export function hostFolder(named: string | undefined, plugins: Readonly<Record<string, string>>): string {
  const dir = named ?? mkdtempSync(join(tmpdir(), "tenterhook-example-"));
  const tenterhook = (...args: string[]): unknown =>
    execFileSync(process.execPath, [inPackage("dist/cli/main.js"), ...args, "--dir", dir]);
  if (existsSync(join(dir, "manifest.toml"))) return dir;
  tenterhook("init");
  for (const [name, flags] of Object.entries(plugins)) {
    tenterhook("add", inPackage(`plugins/${name}.wasm`), ...flags.split(" "));
  }
  tenterhook("sign");
  return dir;
}
