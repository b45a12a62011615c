// Commits to a file log, with no lock to hold, to time out or to break.
//
// A writer stages its change and renames that folder to `pending`, which fails while another change is there. From
// then on anyone may complete it, so a writer that is killed or stalled holds up nobody. Nor can it do harm when it
// wakes, however late, because each step is safe to repeat:
// - it writes the same bytes at the same offset, to a file that it opened while the change was still pending;
// - it renames or removes files named after the change, which works only once.
// The checkpoint is renamed last, and nothing else replaces it. So all who look at a pending change agree on whether
// it was built on the current checkpoint, and one that was not is thrown away without touching the log.
import { constants, existsSync, mkdirSync, renameSync, rmSync } from "node:fs";
import { open } from "node:fs/promises";
import { join } from "node:path";
import { messageOf, TenterhookError } from "../../shared/errors.js";
import { toBase64 } from "../../shared/text.js";
import { sameBytes } from "../format/merkle.js";
import type { Change, CommitResult } from "../store.js";
import { bytesIn, ifPresent, type LogPaths, namesIn, numbered, SEGMENT_SUFFIX } from "./paths.js";
import { claim, vacate } from "./slot.js";
import { type Plan, stage, stagedSegment, syncPath } from "./stage.js";

export async function commit(paths: LogPaths, change: Change): Promise<CommitResult> {
  const isCurrent = (): boolean => sameBytes(bytesIn(paths.checkpoint), change.base);
  if (!isCurrent()) return "overtaken";
  const { id, folder } = await stage(paths, change);
  if (!claim(folder, paths.pending)) return "overtaken";
  // If the checkpoint has moved, either this change came too late or another process has already completed it.
  let result: CommitResult = "made";
  if (!isCurrent()) result = existsSync(join(paths.pending, `${id}.checkpoint`)) ? "overtaken" : "unknown";
  await completePending(paths);
  return result;
}

/** Completes or throws away the pending change, whoever's it is. */
export async function completePending(paths: LogPaths): Promise<void> {
  if (!existsSync(paths.pending)) return;
  const names = namesIn(paths.pending);
  const id = names.find((name) => name.endsWith(".plan"))?.slice(0, -".plan".length);
  const plan = id === undefined ? undefined : readPlan(join(paths.pending, `${id}.plan`));
  const current = bytesIn(paths.checkpoint);
  if (id !== undefined && plan?.base === (current === undefined ? null : toBase64(current))) {
    await apply(paths, id, plan).catch((cause: unknown) => {
      const problem = `The log at ${paths.live} cannot be written: ${messageOf(cause)}.`;
      const remedy = "Free some space or mend the permissions; the append is kept, and will then be completed.";
      throw new TenterhookError("operational", problem, remedy, { cause });
    });
  }
  // The new checkpoint must be durable before the means to restore it go, whoever renamed it.
  await syncPath(paths.data, "folder");
  for (const name of names) rmSync(join(paths.pending, name), { recursive: true, force: true });
  vacate(paths.pending);
}

/** `undefined` if the plan is gone, or is nothing that a writer staged. */
function readPlan(file: string): Plan | undefined {
  const text = bytesIn(file)?.toString() ?? "";
  let plan: Partial<Record<keyof Plan, unknown>> | null;
  try {
    plan = JSON.parse(text);
  } catch {
    return undefined;
  }
  if (typeof plan?.version === "number" && plan.version > 1) {
    throw new TenterhookError("log-damaged", `${file} is from a newer Tenterhook.`, "Open the log with that version.");
  }
  const numbers = Array.isArray(plan?.segments) ? [plan.offset ?? 0, ...plan.segments] : [-1];
  return numbers.every((number) => Number.isSafeInteger(number) && number >= 0) ? (plan as Plan) : undefined;
}

async function apply(paths: LogPaths, id: string, plan: Plan): Promise<void> {
  const move = (name: string, to: string): void => ifPresent(() => renameSync(join(paths.pending, name), to));
  // Once the claim is durable, a power cut leaves nothing in the log that the next writer cannot account for.
  await syncPath(paths.data, "folder");
  if (plan.offset !== undefined && !(await writeLines(paths, id, plan.offset))) return;
  for (const first of plan.segments) {
    const live = first === plan.segments.at(-1);
    if (!live) mkdirSync(paths.segments, { recursive: true });
    move(stagedSegment(id, first), live ? paths.live : join(paths.segments, numbered(first, SEGMENT_SUFFIX)));
    await syncPath(live ? paths.data : paths.segments, "folder");
  }
  move(`${id}.checkpoint`, paths.checkpoint);
}

/** False if they are no longer pending. */
async function writeLines(paths: LogPaths, id: string, offset: number): Promise<boolean> {
  const live = await open(paths.live, constants.O_WRONLY | constants.O_CREAT, 0o644);
  try {
    // Read after opening: if the lines are still pending, no later change can have replaced the live segment.
    const lines = bytesIn(join(paths.pending, `${id}.lines`));
    if (lines === undefined) return false;
    for (let done = 0; done < lines.length; ) {
      done += (await live.write(lines, done, lines.length - done, offset + done)).bytesWritten;
    }
    await live.datasync();
    return true;
  } finally {
    await live.close();
  }
}
