/**
 * An entry is an HMAC-SHA-256 of its key and body, then the body: a serialised `Prepared`. It holds code that the host
 * runs, so nothing in it is parsed before that is checked. The one check finds damage, forgery, and a stale or
 * misplaced entry.
 */
import { createHash, createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { mkdir, readdir, readFile, rename, rm, stat, utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { inSteps } from "../../shared/steps.js";
import { REWRITER_VERSION } from "../../wasm/running.js";
import type { CacheOptions } from "../types.js";

/** Raise it with any change to `Prepared`, or to what `prepare` accepts. */
const CACHE_VERSION = 3;
/** As pinned in package.json; a test compares them. */
export const JCO_VERSION = "0.25.0";

const TAG_LENGTH = 32;
const KEEP_MS = 30 * 24 * 3600 * 1000;
const KEEP_BYTES = 1024 * 1024 * 1024;
const PRUNE_EVERY_MS = 60_000;
const OUR_FILES = /^[0-9a-f]{64}\.prepared(\.[0-9a-f]+\.tmp)?$/;

export interface CacheEntry {
  readonly dir: string;
  readonly secret: Uint8Array;
  readonly key: string;
  readonly path: string;
}

export function cacheEntry({ dir, digest, secret }: CacheOptions, profile: boolean): CacheEntry {
  // What the rewriter accepts depends on the V8 that validated it.
  const key = JSON.stringify([CACHE_VERSION, REWRITER_VERSION, JCO_VERSION, process.versions.v8, digest, profile]);
  return { dir, secret, key, path: join(dir, `${createHash("sha256").update(key).digest("hex")}.prepared`) };
}

async function tagOf({ secret, key }: CacheEntry, body: Uint8Array): Promise<Buffer> {
  const hash = createHmac("sha256", secret).update(key);
  await inSteps(body, (part) => hash.update(part));
  return hash.digest();
}

/** `undefined` for an entry that is missing, unreadable, damaged, forged or stale. */
export async function readCached(entry: CacheEntry): Promise<Uint8Array | undefined> {
  const { path } = entry;
  try {
    const stats = await stat(path);
    if (!stats.isFile() || stats.size > KEEP_BYTES) return undefined;
    const file = await readFile(path);
    const body = file.subarray(TAG_LENGTH);
    if (!timingSafeEqual(await tagOf(entry, body), file.subarray(0, TAG_LENGTH))) return undefined;
    const now = new Date();
    await utimes(path, now, now).catch(() => undefined);
    return body;
  } catch {
    return undefined;
  }
}

let pruned = { dir: "", at: 0 };

/** Removes the entries unused for a month, and the least recently used beyond the folder's size. */
async function prune(dir: string): Promise<void> {
  if (dir === pruned.dir && Date.now() - pruned.at < PRUNE_EVERY_MS) return;
  pruned = { dir, at: Date.now() };
  const paths = (await readdir(dir)).filter((name) => OUR_FILES.test(name)).map((name) => join(dir, name));
  const files = await Promise.all(paths.map(async (path) => ({ path, ...(await stat(path)) })));
  let kept = 0;
  for (const { path, size, mtimeMs } of files.sort((a, b) => b.mtimeMs - a.mtimeMs)) {
    kept += size;
    if (kept > KEEP_BYTES || Date.now() - mtimeMs > KEEP_MS) await rm(path, { force: true });
  }
}

/** A cache that cannot be written only makes the next start slower. */
export async function writeCached(entry: CacheEntry, body: Uint8Array): Promise<void> {
  const { dir, path } = entry;
  const temporary = `${path}.${randomBytes(6).toString("hex")}.tmp`;
  try {
    await mkdir(dir, { recursive: true });
    await writeFile(temporary, [await tagOf(entry, body), body], { flag: "wx", mode: 0o644 });
    await rename(temporary, path);
    await prune(dir);
  } catch {
    await rm(temporary, { force: true }).catch(() => undefined);
  }
}
