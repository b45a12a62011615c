import { type Component, loadComponent } from "../../../sandbox/index.js";
import { readRequiredFile } from "../../../shared/files.js";
import { MAX_MODULE_BYTES } from "../../../shared/limits.js";

export async function readComponent(file: string, profile = false): Promise<[Component, Uint8Array]> {
  const bytes = await readRequiredFile(file, MAX_MODULE_BYTES, "Check the path, or build it with `tenterhook build`.");
  return [await loadComponent(bytes, { name: file, profile }), bytes];
}
