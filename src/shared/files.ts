import { randomBytes } from "node:crypto";
import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { open, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { systemCodeOf, TenterhookError } from "./errors.js";
import { formatSize } from "./limits.js";

/** Reads a whole file, or gives `undefined` if there is none. A file above `maxBytes` is refused before it is read. */
export async function readOptionalFile(path: string, maxBytes: number): Promise<Uint8Array | undefined> {
  const file = await open(path).catch((error: unknown) => {
    if (systemCodeOf(error) === "ENOENT" || systemCodeOf(error) === "ENOTDIR") return undefined;
    throw error;
  });
  if (file === undefined) return undefined;
  try {
    const stats = await file.stat();
    if (stats.isDirectory()) throw new TenterhookError("usage", `${path} is a folder.`, "Name a file.");
    if (stats.size > maxBytes) throw tooLarge(path, maxBytes);
    if (stats.isFile()) return await file.readFile();
    // A pipe or a device has no size to check beforehand.
    return await readAll(file.createReadStream({ autoClose: false }), path, maxBytes);
  } finally {
    await file.close();
  }
}

/** Reads a stream to its end, and stops as soon as it passes `maxBytes`. */
export async function readAll(stream: AsyncIterable<Buffer>, name: string, maxBytes: number): Promise<Uint8Array> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > maxBytes) throw tooLarge(name, maxBytes);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Like `readOptionalFile`, but a missing file is an error with this remedy. */
export async function readRequiredFile(
  path: string,
  maxBytes: number,
  remedy = "Check the path.",
): Promise<Uint8Array> {
  const bytes = await readOptionalFile(path, maxBytes);
  if (bytes !== undefined) return bytes;
  throw new TenterhookError("not-found", `${path} does not exist.`, remedy, { details: { file: path } });
}

function tooLarge(path: string, maxBytes: number): TenterhookError {
  const problem = `${path} is larger than the limit of ${formatSize(maxBytes)}.`;
  return new TenterhookError("too-large", problem, "Check that it is the right file.", { details: { file: path } });
}

/** A new name beside `path`. Creates missing folders. */
function temporaryFor(path: string): string {
  mkdirSync(dirname(path), { recursive: true });
  return `${path}.${randomBytes(6).toString("hex")}.tmp`;
}

function putInPlace(temporary: string, path: string): void {
  renameSync(temporary, path);
  syncFolder(dirname(path));
}

/** Replaces a file so that, after a crash, it holds either the old bytes or the new. Creates missing folders. */
export function writeFileDurably(path: string, data: Uint8Array | string, mode = 0o644): void {
  const temporary = temporaryFor(path);
  try {
    writeFileSync(temporary, data, { flag: "wx", mode, flush: true });
    putInPlace(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** As `writeFileDurably`, but the event loop does not wait for the bytes to reach the disk. */
export async function writeLargeFileDurably(path: string, data: Uint8Array, mode: number): Promise<void> {
  const temporary = temporaryFor(path);
  try {
    await writeFile(temporary, data, { flag: "wx", mode, flush: true });
    putInPlace(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}

/** Makes a folder's entries durable. Windows cannot open a folder, and journals its entries by itself. */
export function syncFolder(path: string): void {
  if (process.platform === "win32") return;
  const descriptor = openSync(path, "r");
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}
