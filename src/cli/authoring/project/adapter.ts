import { createHash } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { homedir } from "node:os";
import { join } from "node:path";
import { readOptionalFile, writeFileDurably } from "../../../shared/files.js";
import { findNodePackage, JCO_VERSION, npmCommand } from "./node-packages.js";
import { ask, missing } from "./programs.js";
import type { Project } from "./project.js";

/** The adapter becomes part of the author's component, so only these bytes will do, wherever they are found. */
const SHA256 = "b857310c4753c8fafaa0f890e9ccf978dc3d9dbe8804b1125291a627485041d0";
const JCO = "@bytecodealliance/jco";
const PATH_IN_JCO = "lib/wasi_snapshot_preview1.reactor.wasm";

async function readAdapter(path: string): Promise<Uint8Array | undefined> {
  const bytes = await readOptionalFile(path, Number.POSITIVE_INFINITY);
  return bytes !== undefined && createHash("sha256").update(bytes).digest("hex") === SHA256 ? bytes : undefined;
}

/** Takes the one file from jco's tarball, which spares a C or Go author the rest of jco and all that it depends on. */
async function fetchAdapter(scratch: string): Promise<Uint8Array | undefined> {
  process.stderr.write(`Fetching the WASI preview 1 adapter from ${JCO} ${JCO_VERSION} with npm, once.\n`);
  const folder = mkdtempSync(join(scratch, "adapter-"));
  try {
    const tarball = ask([...npmCommand(), "pack", "--silent", `${JCO}@${JCO_VERSION}`], folder);
    if (tarball !== undefined) ask(["tar", "-xzf", tarball, `package/${PATH_IN_JCO}`], folder);
    return await readAdapter(join(folder, "package", PATH_IN_JCO));
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Wasmtime's adapter from WASI preview 1, which the C, Rust, Zig and Go libraries call, to WASI 0.2. */
export async function preview1Adapter(project: Project): Promise<Uint8Array> {
  const cached = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "tenterhook", `${SHA256}.wasm`);
  const jco = findNodePackage(JCO, "jco", project.dir);
  const present = (jco && (await readAdapter(join(jco, PATH_IN_JCO)))) || (await readAdapter(cached));
  if (present !== undefined) return present;
  const fetched = await fetchAdapter(project.scratch);
  if (fetched === undefined) {
    throw missing("the WASI preview 1 adapter", `Run \`npm install --global ${JCO}@${JCO_VERSION}\`, which has it.`);
  }
  writeFileDurably(cached, fetched);
  return fetched;
}
