import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { componentEmbed, componentNew, parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { createFolder, signFolder } from "#dist/cli/authoring/folder/index.js";
import { digestOf } from "#dist/trust/index.js";

export const ROOT: string = fileURLToPath(new URL("../../..", import.meta.url));
export const POINT = "tool.pre_execute";

/** A new folder that is removed when the process ends. */
export function scratch(): string {
  const dir = mkdtempSync(join(tmpdir(), "tenterhook-bench-"));
  process.once("exit", () => rmSync(dir, { recursive: true, force: true }));
  return dir;
}

/** The core module of a WAT file in `bench/guests`. */
export function coreOf(name: string): Promise<Uint8Array> {
  return parse(readFileSync(join(ROOT, "bench/guests", `${name}.wat`), "utf8"));
}

export async function componentOf(name: string, world: "hook-module" | "observer-module"): Promise<Uint8Array> {
  const witSource = readFileSync(join(ROOT, "wit/plugin.wit"), "utf8");
  return componentNew(await componentEmbed({ binary: await coreOf(name), witSource, world }), []);
}

export interface Listing {
  readonly bytes: Uint8Array;
  readonly role?: "hook" | "observer";
  readonly point?: string;
  /** More lines of TOML for its table. */
  readonly keys?: string;
}

/** A signed host folder with these modules, under default limits unless their keys say otherwise. */
export async function folderOf(listings: readonly Listing[]): Promise<string> {
  const dir = scratch();
  await createFolder({ dir, name: "bench" });
  const tables = listings.map(({ bytes, role = "hook", point = POINT, keys = "" }, index) => {
    const digest = digestOf(bytes);
    const path = `modules/${digest.slice(7, 23)}.wasm`;
    writeFileSync(join(dir, path), bytes);
    return `[${role}.m${index}]\npath = "${path}"\ndigest = "${digest}"\npoints = ["${point}"]\n${keys}\n`;
  });
  writeFileSync(join(dir, "manifest.toml"), `schema_version = 1\nname = "bench"\nserial = 2\n${tables.join("")}`);
  await signFolder({ dir });
  return dir;
}
