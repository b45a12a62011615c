import { createCipheriv, randomBytes } from "node:crypto";
import { OverLimit } from "../fault.js";
import { PRICES } from "../host/prices.js";
import type { Session } from "../host/session.js";

export const SEED_LENGTH = 32;

/**
 * Each draw is the AES-256-CTR keystream of a new seed from the system. So evidence needs 32 bytes for a draw of any
 * size, and tells nothing of the instance's other calls.
 */
export function drawBytes(session: Session, wanted: bigint): Buffer {
  const length = Number(wanted);
  if (length > session.limits.memory) session.fail(new OverLimit("memory", session.limits));
  session.meter.charge(PRICES.random);
  session.chargeBytes(length);
  const seed = session.ask("random.seed", "", () => randomBytes(SEED_LENGTH));
  return createCipheriv("aes-256-ctr", seed, new Uint8Array(16)).update(new Uint8Array(length));
}

export function drawU64(session: Session): bigint {
  return drawBytes(session, 8n).readBigUInt64LE();
}
