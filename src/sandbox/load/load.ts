import { deserialize } from "node:v8";
import { asTenterhookError, messageOf, TenterhookError } from "../../shared/errors.js";
import { formatSize, MAX_MODULE_BYTES } from "../../shared/limits.js";
import { quote } from "../../shared/text.js";
import { processSlots } from "../slots.js";
import type { CacheOptions, Component, LoadOptions } from "../types.js";
import { type CacheEntry, cacheEntry, readCached, writeCached } from "./cache.js";
import type { Compiled, Prepared } from "./prepared.js";
import { prepareOnWorker } from "./preparer.js";
import type { Job } from "./worker.js";

async function compile(serialised: Uint8Array): Promise<Compiled> {
  const { info, plan, modules } = deserialize(serialised) as Prepared;
  const compiling = modules.map(async ({ bytes, facts }) => {
    const module = await WebAssembly.compile(bytes as Uint8Array<ArrayBuffer>).catch((cause: unknown) => {
      const code = cause instanceof WebAssembly.CompileError ? "invalid-module" : "operational";
      const problem = `V8 could not compile it: ${quote(messageOf(cause))}.`;
      throw new TenterhookError(code, problem, "Build a smaller module, or use a later Node.", { cause });
    });
    return { module, facts };
  });
  return { info, plan, modules: await Promise.all(compiling), slots: processSlots() };
}

async function loadCached(job: Job, entry: CacheEntry): Promise<Compiled> {
  const cached = await readCached(entry);
  if (cached !== undefined) return compile(cached);
  const prepared = await prepareOnWorker(job);
  const [compiled] = await Promise.all([compile(prepared), writeCached(entry, prepared)]);
  return compiled;
}

/** By cache entry, so that one file listed under many names is prepared once. */
const underWay = new Map<string, Promise<Compiled>>();

async function load(bytes: Uint8Array, { cache, profile = false }: LoadOptions): Promise<Compiled> {
  if (bytes.length > MAX_MODULE_BYTES) {
    const problem = `It is larger than the limit of ${formatSize(MAX_MODULE_BYTES)}.`;
    throw new TenterhookError("invalid-module", problem, "Build it without debug information.");
  }
  if (cache === undefined) return compile(await prepareOnWorker({ bytes, profile }));
  const entry = cacheEntry(cache, profile);
  const loading = underWay.get(entry.path) ?? loadCached({ bytes, profile }, entry);
  underWay.set(entry.path, loading);
  return loading.finally(() => underWay.delete(entry.path));
}

/** The component with the cache's digest, if the cache has it. Any trouble is left for `loadComponent` to report. */
export async function cachedComponent(cache: CacheOptions): Promise<Component | undefined> {
  const cached = await readCached(cacheEntry(cache, false));
  return cached && compile(cached).catch(() => undefined);
}

/** Checks, meters and compiles a component, running none of it. A refusal is an `invalid-module` error. */
export async function loadComponent(bytes: Uint8Array, options: LoadOptions): Promise<Component> {
  try {
    return await load(bytes, options);
  } catch (error) {
    const cause = asTenterhookError(error);
    const { name } = options;
    const problem = `The module ${quote(name)} cannot be loaded. ${cause.problem}`;
    throw new TenterhookError(cause.code, problem, cause.remedy, { cause, details: { ...cause.details, name } });
  }
}
