// The other ways to run the trivial hook in Node. None of them has fuel, and each says whether the event may proceed.
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { transpileBytes } from "@bytecodealliance/jco-transpile";
import createPlugin from "@extism/extism";
import { coreOf, POINT, scratch } from "./folder.js";

export const TARGET = "agent::coder";

function compile(bytes: Uint8Array | undefined): WebAssembly.Module {
  return new WebAssembly.Module(bytes as Uint8Array<ArrayBuffer>);
}

/** jco's generated glue, with its default options. */
export async function bareJco(component: Uint8Array): Promise<(payload: Uint8Array) => boolean> {
  const { files } = await transpileBytes(component, { name: "peer", instantiation: "sync" });
  const path = join(scratch(), "peer.mjs");
  writeFileSync(path, files["peer.js"] as Uint8Array);
  const { instantiate } = await import(pathToFileURL(path).href);
  const { hook } = instantiate((name: string) => compile(files[name]), {
    "tenterhook:plugin/context": { depth: () => 0 },
  });
  return (payload) => hook.run({ point: POINT, target: TARGET, tick: 1n, payload }).tag === "proceed";
}

/** Extism in the caller's thread. Its memory is reset after each call, without which it grows without end. */
export async function extism(name: "run" | "peek"): Promise<(payload: Uint8Array) => Promise<unknown>> {
  const plugin = await createPlugin({ wasm: [{ data: await coreOf("trivial-extism") }] }, { runInWorker: false });
  return async (payload) => {
    await plugin.call(name, payload);
    await plugin.reset();
  };
}

/** The canonical ABI by hand on the unmetered core module, with no check of any kind: the floor. */
export async function handWritten(): Promise<(payload: Uint8Array) => boolean> {
  const imports = { "tenterhook:plugin/context@1.0.0": { depth: () => 0 } };
  const { exports } = new WebAssembly.Instance(compile(await coreOf("trivial")), imports);
  const realloc = exports.cabi_realloc as (...args: number[]) => number;
  const run = exports["tenterhook:plugin/hook@1.0.0#run"] as (...args: (number | bigint)[]) => number;
  const memory = new Uint8Array((exports.memory as WebAssembly.Memory).buffer);
  const [point, target] = [Buffer.from(POINT), Buffer.from(TARGET)];
  const put = (bytes: Uint8Array): number => {
    const pointer = realloc(0, 0, 1, bytes.length);
    memory.set(bytes, pointer);
    return pointer;
  };
  return (payload) =>
    memory[run(put(point), point.length, put(target), target.length, 1n, put(payload), payload.length)] === 0;
}
