import { randomBytes } from "node:crypto";
import { mkdirSync, rmSync, statSync, utimes, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { namesIn } from "./paths.js";
import { claim, vacate } from "./slot.js";

const HEARTBEAT_MS = 500;
const LEASE_MS = 5000;
const RETRY_MS = 20;

function tryLock(path: string, token: string): boolean {
  const folder = `${path}.${token}`;
  mkdirSync(folder, { recursive: true });
  try {
    writeFileSync(join(folder, token), "");
  } catch (error) {
    rmSync(folder, { recursive: true, force: true });
    throw error;
  }
  return claim(folder, path);
}

/** A token names one holding of the lock, so that removing it can never end a later one. */
function unlock(path: string, token: string): void {
  rmSync(join(path, token), { recursive: true, force: true });
  vacate(path);
}

async function acquire(path: string, token: string): Promise<void> {
  let [beat, since] = ["", 0];
  while (!tryLock(path, token)) {
    const [holder] = namesIn(path);
    if (holder === undefined) {
      vacate(path);
      continue;
    }
    const latest = `${holder} ${statSync(join(path, holder), { throwIfNoEntry: false })?.mtimeMs}`;
    if (latest !== beat) [beat, since] = [latest, performance.now()];
    if (performance.now() - since > LEASE_MS) unlock(path, holder);
    else await sleep(Math.random() * RETRY_MS);
  }
}

/**
 * Runs `work` under a lock between processes. It is a lease, judged by heartbeats and not by process ids or clocks,
 * which containers do not share: a holder that is dead, or stopped for five seconds, loses it. A stopped one may wake
 * and go on, so this is for files that can bear that. The log itself uses no lock.
 */
export async function withLock<T>(path: string, work: () => Promise<T>): Promise<T> {
  const token = randomBytes(12).toString("hex");
  await acquire(path, token);
  const heartbeat = setInterval(() => utimes(join(path, token), new Date(), new Date(), () => {}), HEARTBEAT_MS);
  try {
    return await work();
  } finally {
    clearInterval(heartbeat);
    unlock(path, token);
  }
}
