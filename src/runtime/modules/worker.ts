// The entry point of a worker thread: it holds guests, and runs their jobs.
import { parentPort, workerData } from "node:worker_threads";
import { createGuest, type Guest } from "../../sandbox/index.js";
import { type Done, type Job, runSlice } from "./jobs.js";
import { StateMap } from "./state-map.js";
import { JOB_INDEX, NO_JOB, type Request, SEQUENCE, type Setup } from "./worker-protocol.js";

interface Resident {
  readonly guest: Guest;
  /** A copy of the module's state. It stays true because the main thread commits the same effects. */
  readonly state: StateMap;
}

const progress: Int32Array = workerData;
const residents = new Map<number, Resident>();

function show(index: number): void {
  Atomics.store(progress, JOB_INDEX, index);
  Atomics.add(progress, SEQUENCE, 1);
}

async function settleIn({ component, settings, state: entries }: Setup): Promise<Resident> {
  const state = new StateMap();
  for (const [key, value] of entries) state.set(key, value);
  const callApp = () => ({ ok: false, error: "Application functions run on the main thread only." }) as const;
  return { state, guest: await createGuest(component, settings, { state, callApp }) };
}

function run({ guest, state }: Resident, jobs: readonly Job[]): Done[] {
  const finished: Done[] = [];
  show(0);
  runSlice(guest, jobs, (done, index) => {
    finished.push(done);
    if (done.result?.trap === undefined) {
      for (const effect of done.result?.effects ?? []) if (effect.kind === "state") state.set(effect.key, effect.value);
    }
    show(index + 1);
  });
  show(NO_JOB);
  return finished;
}

parentPort?.on("message", async ({ id, setup, jobs }: Request) => {
  if (setup !== undefined) residents.set(id, await settleIn(setup));
  const resident = residents.get(id);
  if (resident === undefined) return;
  if (jobs !== undefined) return parentPort?.postMessage(run(resident, jobs));
  resident.guest.discard();
  residents.delete(id);
});
