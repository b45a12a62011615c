/** What our own host interfaces do. Arguments arrive lifted and paid for; whoever lowers an answer charges for it. */

import { parseTarget } from "../../shared/target.js";
import { quote } from "../../shared/text.js";
import { misuse, OverLimit } from "../fault.js";
import type { Answer } from "../types.js";
import { PRICES } from "./prices.js";
import type { Session } from "./session.js";

/** What it takes the host to hold an entry at all. */
const ENTRY_OVERHEAD = 64;

/** What an entry counts for against the `state` quota. */
export function stateEntrySize(key: string, value: Uint8Array): number {
  return ENTRY_OVERHEAD + Buffer.byteLength(key) + value.length;
}

export function annotate(session: Session, key: string, value: string): void {
  session.addEffect({ kind: "annotate", key, value }, Buffer.byteLength(key) + Buffer.byteLength(value));
}

export function emit(session: Session, point: string, target: string, payload: Uint8Array): void {
  session.require(`emit:${point}`);
  try {
    parseTarget(target);
  } catch {
    session.fail(misuse("invalid-argument", `${quote(target)} is not a target`));
  }
  session.addEffect({ kind: "emit", point, target, payload }, Buffer.byteLength(target) + payload.length);
}

export function writeSink(session: Session, name: string, row: Uint8Array): void {
  session.require(`sink:${name}`);
  session.addEffect({ kind: "sink", name, row }, row.length);
}

export function callApp(session: Session, name: string, input: Uint8Array): Answer {
  session.require(`app:${name}`);
  session.meter.charge(PRICES.app);
  return session.ask("app.call", name, () => {
    const answer = session.surroundings.services.callApp(name, input);
    // The application may use its buffer again, and the record must keep what the guest got.
    return answer.ok ? { ok: true, output: new Uint8Array(answer.output) } : { ok: false, error: answer.error };
  });
}

export function getState(session: Session, key: string): Uint8Array | undefined {
  session.require("state.read");
  const writes = session.pendingState?.writes;
  if (writes?.has(key)) return writes.get(key);
  return session.ask("state.get", key, () => session.surroundings.services.state.get(key) ?? null) ?? undefined;
}

/** Sets a key or, with no value, deletes it. A write that does not grow the state passes even above the quota. */
export function setState(session: Session, key: string, value: Uint8Array | undefined): void {
  session.require("state.write");
  const { state } = session.surroundings.services;
  const sizeOf = (held: Uint8Array | undefined): number => (held === undefined ? 0 : stateEntrySize(key, held));
  session.pendingState ??= { writes: new Map(), size: session.ask("state.size", "", () => state.size) };
  const pending = session.pendingState;
  const before = pending.writes.has(key)
    ? sizeOf(pending.writes.get(key))
    : session.ask("state.entry-size", key, () => sizeOf(state.get(key)));
  const growth = sizeOf(value) - before;
  if (growth > 0 && pending.size + growth > session.limits.state) session.fail(new OverLimit("state", session.limits));
  session.addEffect({ kind: "state", key, value }, Buffer.byteLength(key) + (value?.length ?? 0));
  pending.size += growth;
  pending.writes.set(key, value);
}

/** Host fuel included, as it comes from the same budget. */
export function fuelConsumed({ meter }: Session): bigint {
  return BigInt(meter.fuel + meter.hostFuel);
}
