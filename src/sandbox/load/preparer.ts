/** Prepares components one at a time on a worker, so that neither the event loop nor its heap pays for it. */
import { Worker } from "node:worker_threads";
import { asTenterhookError, systemCodeOf, TenterhookError, unpackError } from "../../shared/errors.js";
import type { Job, Reply } from "./worker.js";

/** Backstops: the component reader's own bounds should refuse first. */
const TIME_LIMIT_SECONDS = 180;
const HEAP_LIMIT_MIB = 1024;
/** The transpiler takes a moment to load, so it stays for the next module. */
const IDLE_MS = 10_000;

let worker: Worker | undefined;
let idle: NodeJS.Timeout | undefined;
let queue: Promise<unknown> = Promise.resolve();

function retire(): void {
  void worker?.terminate();
  worker = undefined;
}

function spawn(): Worker {
  // The application's own flags, such as a loader or `--input-type`, are not meant for this file.
  const spawned = new Worker(new URL("./worker.js", import.meta.url), {
    execArgv: [],
    resourceLimits: { maxOldGenerationSizeMb: HEAP_LIMIT_MIB },
    stderr: true,
  });
  return spawned.on("error", () => {
    if (worker === spawned) retire();
  });
}

function tooCostly(what: string): TenterhookError {
  return new TenterhookError("invalid-module", `Preparing it took more than ${what}.`, "Build a smaller module.");
}

async function run(job: Job): Promise<Uint8Array> {
  clearTimeout(idle);
  worker ??= spawn();
  const current = worker;
  const outcome = new Promise<Reply>((resolve, reject) => {
    const settle = (finish: () => void): void => {
      clearTimeout(deadline);
      current.off("message", onMessage).off("error", onError).unref();
      finish();
    };
    const onMessage = (reply: Reply): void => settle(() => resolve(reply));
    const onError = (error: unknown): void => {
      retire();
      const isFull = systemCodeOf(error) === "ERR_WORKER_OUT_OF_MEMORY";
      settle(() => reject(isFull ? tooCostly(`${HEAP_LIMIT_MIB} MiB of heap`) : asTenterhookError(error)));
    };
    const deadline = setTimeout(() => onError(tooCostly(`${TIME_LIMIT_SECONDS} seconds`)), TIME_LIMIT_SECONDS * 1000);
    current.on("message", onMessage).on("error", onError).postMessage(job);
  });
  const reply = await outcome;
  idle = setTimeout(retire, IDLE_MS).unref();
  if ("error" in reply) throw unpackError(reply.error);
  return reply.serialised;
}

/** Gives a serialised `Prepared`. */
export function prepareOnWorker(job: Job): Promise<Uint8Array> {
  const result = queue.then(() => run(job));
  queue = result.then(
    () => undefined,
    () => undefined,
  );
  return result;
}
