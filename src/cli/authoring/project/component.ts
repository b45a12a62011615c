import { readFileSync } from "node:fs";
import { join } from "node:path";
import { componentEmbed, componentNew } from "@bytecodealliance/jco-transpile/wasm-tools";
import { messageOf, TenterhookError } from "../../../shared/errors.js";
import { Reader } from "../../../wasm/index.js";
import { preview1Adapter } from "./adapter.js";
import type { Project } from "./project.js";

const PREVIEW_1 = "wasi_snapshot_preview1";

const HEADER_BYTES = 8;

/** DWARF is most of some modules, and names the builder's folders. The function names, which `try` shows, stay. */
function withoutDebugSections(module: Uint8Array): Buffer {
  const kept = [module.subarray(0, HEADER_BYTES)];
  for (const reader = new Reader(module, HEADER_BYTES); !reader.done; ) {
    const start = reader.offset;
    const isCustom = reader.byte() === 0;
    const section = reader.sized();
    if (!isCustom || !section.name().startsWith(".debug_")) kept.push(module.subarray(start, reader.offset));
  }
  return Buffer.concat(kept);
}

/** Wraps a compiler's core module as a component of the project's world, as `wasm-tools component new` does. */
export async function wrapCoreModule(project: Project, path: string): Promise<Uint8Array> {
  const core = withoutDebugSections(readFileSync(path));
  // An adapter that nothing imports is left out, so finding the name elsewhere in the module does no harm.
  const adapters: [string, Uint8Array][] = core.includes(PREVIEW_1)
    ? [[PREVIEW_1, await preview1Adapter(project)]]
    : [];
  try {
    const embedded = await componentEmbed({ binary: core, witPath: join(project.bindings, "wit"), world: "plugin" });
    return await componentNew(embedded, adapters);
  } catch (cause) {
    const message = messageOf(cause);
    const [, imported] = /failed to resolve import (`[^`]*`)/.exec(message) ?? [];
    throw new TenterhookError(
      "build-failed",
      imported === undefined
        ? `The compiled code is no ${project.role} module: ${message}`
        : `The compiled code imports ${imported}, which no ${project.role} module has.`,
      "It may import only WASI and what its role has: `effects` is for hooks, and `app` for hooks and tools.",
      { cause },
    );
  }
}
