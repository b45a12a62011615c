// Calls to a guest as plain data, so that the same code makes them on the main thread and on a worker.
import type {
  Answer,
  CallContext,
  CallResult,
  Guest,
  GuestEvent,
  Outcome,
  ToolDescriptor,
} from "../../sandbox/index.js";
import { type PackedError, packError } from "../../shared/errors.js";

export type Job =
  | { readonly kind: "start" | "stop" | "describe" }
  | { readonly kind: "observe"; readonly event: GuestEvent; readonly outcome: Outcome }
  | { readonly kind: "call"; readonly name: string; readonly input: Uint8Array; readonly context: CallContext }
  | { readonly kind: "probe"; readonly tag: string; readonly sample: Uint8Array };

export interface JobValues {
  start: undefined;
  stop: undefined;
  observe: undefined;
  describe: readonly ToolDescriptor[];
  call: Answer;
  probe: number;
}

/** A job's result, or the host's failure to get one. The times are since the epoch, which all threads share. */
export type Done<Value = unknown> = { readonly start: number; readonly end: number } & (
  | { readonly result: CallResult<Value>; readonly evidence: Uint8Array | undefined; readonly error?: undefined }
  | { readonly result?: undefined; readonly error: PackedError }
);

/** Where a module's jobs run. */
export interface Runner {
  /** Runs at least the first of the jobs, in order, and resolves to how many. It stops after one that fails. */
  run(jobs: readonly Job[], onDone: (done: Done, index: number) => void): Promise<number>;
  /** Drops the instance without running guest code. */
  discard(): void;
}

/** After this long, a thread is handed back to whatever else is waiting for it. */
const SLICE_MS = 5;

export function epochNow(): number {
  return performance.timeOrigin + performance.now();
}

function call(guest: Guest, job: Job): CallResult<unknown> {
  switch (job.kind) {
    case "observe":
      return guest.observe(job.event, job.outcome);
    case "call":
      return guest.callTool(job.name, job.input, job.context);
    case "probe":
      return guest.probe(job.tag, job.sample);
    default:
      return guest[job.kind]();
  }
}

function perform(guest: Guest, job: Job, start: number): Done {
  try {
    const result = call(guest, job);
    return { result, evidence: result.trap && guest.evidence(job), start, end: epochNow() };
  } catch (error) {
    return { error: packError(error), start, end: epochNow() };
  }
}

/** Runs jobs for one slice of time, and returns how many. `onDone` must commit a job's state before the next reads it. */
export function runSlice(guest: Guest, jobs: readonly Job[], onDone: (done: Done, index: number) => void): number {
  const began = epochNow();
  let now = began;
  for (const [index, job] of jobs.entries()) {
    const done = perform(guest, job, now);
    onDone(done, index);
    now = done.end;
    if (done.result === undefined || done.result.trap !== undefined || now - began > SLICE_MS) return index + 1;
  }
  return jobs.length;
}

/** Runs jobs on this thread, before it returns. */
export function localRunner(guest: Guest): Runner {
  return { run: async (jobs, onDone) => runSlice(guest, jobs, onDone), discard: () => guest.discard() };
}
