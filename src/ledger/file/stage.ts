// The first half of a commit: all that it needs, written to a folder of its own, where it affects nobody.
import { randomBytes } from "node:crypto";
import { appendFile, copyFile, mkdir, open, rm, truncate, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { toBase64 } from "../../shared/text.js";
import { SEGMENT_RECEIPTS } from "../format/summary.js";
import type { Change } from "../store.js";
import { joinLines } from "./lines.js";
import { type LogPaths, numbered, SEGMENT_SUFFIX } from "./paths.js";

/** The file `<id>.plan`. Beside it are `<id>.checkpoint`, and either `<id>.lines` or whole segments. */
export interface Plan {
  readonly version: 1;
  /** The checkpoint that the commit replaces, in base64. */
  readonly base: string | null;
  /** Where `<id>.lines` goes in the live segment. */
  readonly offset?: number;
  /** The first `seq` of each staged segment. The last becomes the live one. */
  readonly segments: readonly number[];
}

interface Staged {
  readonly id: string;
  readonly folder: string;
}

export function stagedSegment(id: string, first: number): string {
  return `${id}.${numbered(first, SEGMENT_SUFFIX)}`;
}

/** Makes a file or a folder's entries durable, off the event loop. */
export async function syncPath(path: string, kind: "file" | "folder"): Promise<void> {
  if (kind === "folder" && process.platform === "win32") return;
  const file = await open(path, kind === "file" ? "r+" : "r");
  try {
    await file.sync();
  } finally {
    await file.close();
  }
}

/** Writes the live segment afresh with the new lines after it, starting another segment whenever one is full. */
async function stageSegments(paths: LogPaths, { id, folder }: Staged, { after, lines }: Change): Promise<number[]> {
  let first = Math.max(Math.ceil(after.size / SEGMENT_RECEIPTS) - 1, 0) * SEGMENT_RECEIPTS;
  const segments = [first];
  const file = (): string => join(folder, stagedSegment(id, first));
  await (after.size === 0 ? writeFile(file(), "") : copyFile(paths.live, file()));
  await truncate(file(), after.endOffset);
  let size = after.size;
  for await (const batch of Symbol.asyncIterator in lines ? lines : [lines]) {
    for (let done = 0; done < batch.length; ) {
      if (size === first + SEGMENT_RECEIPTS) {
        first = size;
        segments.push(first);
      }
      const part = batch.slice(done, done + first + SEGMENT_RECEIPTS - size);
      await appendFile(file(), joinLines(part));
      done += part.length;
      size += part.length;
    }
  }
  for (const number of segments) await syncPath(join(folder, stagedSegment(id, number)), "file");
  return segments;
}

/** The lines, if they can simply be added to the live segment. */
function fitting({ after, lines }: Change): readonly Buffer[] | undefined {
  if (Symbol.asyncIterator in lines || lines.length === 0) return undefined;
  const used = after.size === 0 ? 0 : ((after.size - 1) % SEGMENT_RECEIPTS) + 1;
  return used + lines.length <= SEGMENT_RECEIPTS ? lines : undefined;
}

export async function stage(paths: LogPaths, change: Change): Promise<Staged> {
  const id = randomBytes(12).toString("hex");
  const staged = { id, folder: join(paths.staging, id) };
  const put = (part: string, data: Uint8Array | string): Promise<void> =>
    writeFile(join(staged.folder, `${id}.${part}`), data, { flush: true });
  await mkdir(staged.folder, { recursive: true });
  try {
    const base = change.base === undefined ? null : toBase64(change.base);
    const lines = fitting(change);
    const plan: Plan =
      lines === undefined
        ? { version: 1, base, segments: await stageSegments(paths, staged, change) }
        : { version: 1, base, offset: change.after.endOffset, segments: [] };
    const written = [put("plan", JSON.stringify(plan)), put("checkpoint", change.checkpoint)];
    if (lines !== undefined) written.push(put("lines", joinLines(lines)));
    await Promise.allSettled(written);
    await Promise.all(written);
    await syncPath(staged.folder, "folder");
    return staged;
  } catch (error) {
    await rm(staged.folder, { recursive: true, force: true });
    throw error;
  }
}
