import { compileFunction } from "node:vm";
import { messageOf, TenterhookError } from "../../shared/errors.js";
import { quote } from "../../shared/text.js";
import { moduleIndexOf } from "./prepared.js";

interface Transpiled {
  readonly glue: string;
  /** By their place among all core modules. */
  readonly modules: readonly Uint8Array[];
  /** Whether the glue's imports work without its bookkeeping of tasks, and so under a direct call. */
  readonly taskless: boolean;
}

function refusal(what: string, error: unknown): TenterhookError {
  const problem = `${what}: ${quote(messageOf(error).replace(/\s+/g, " "), 400)}.`;
  return new TenterhookError("invalid-module", problem, "Build it again, and check it with `wasm-tools validate`.");
}

/** Has jco validate a component and write the code that links it. */
export async function transpile(component: Uint8Array, exceptions: boolean): Promise<Transpiled> {
  const { callBindgen, generate } = await import("@bytecodealliance/jco-transpile/component");
  const options = {
    name: "guest",
    instantiation: { tag: "sync" },
    importBindings: { tag: "js" },
    noTypescript: true,
    noComponentErrorWrapping: true,
    perfSyncFastPath: true,
    bindgenEnableWasmExnref: exceptions,
  } as const;
  const { files, syncFastPathBlocker } = await callBindgen(() => {
    try {
      return generate(component, options);
    } catch (error) {
      throw refusal("It is not a valid component", error);
    }
  });
  const modules: Uint8Array[] = [];
  let source = "";
  for (const [file, bytes] of files) {
    const index = moduleIndexOf(file);
    if (index !== undefined) modules[index] = bytes;
    else if (file === "guest.js") source = new TextDecoder().decode(bytes);
  }
  const glue = `"use strict";${source.replace(/^export /gm, "")}\nreturn instantiate;`;
  try {
    compileFunction(glue);
  } catch (error) {
    throw refusal("jco could not write bindings for it", error);
  }
  return { glue, modules, taskless: syncFastPathBlocker === undefined };
}
