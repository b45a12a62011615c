import type { KeyObject } from "node:crypto";
import { join } from "node:path";
import { layoutOf } from "../../shared/layout.js";
import { invalidKey } from "./pem.js";
import { readPrivateKey } from "./private-key.js";

export const LOG_PASSPHRASE = "TENTERHOOK_LOG_PASSPHRASE";

export function logKeyFile(dir: string): string {
  return join(layoutOf(dir).keys, "log.key");
}

function passphraseFromEnvironment(file: string): string {
  const passphrase = process.env[LOG_PASSPHRASE];
  if (passphrase === undefined) throw invalidKey(`${file} is encrypted.`, `Put its passphrase in ${LOG_PASSPHRASE}.`);
  return passphrase;
}

/** The private key that signs the log's checkpoints. */
export async function readLogKey(dir: string): Promise<KeyObject> {
  const file = logKeyFile(dir);
  const remedy = "Restore the log's key from a backup, or make a new one with `tenterhook keygen --log`.";
  const { publicKey, classical } = await readPrivateKey(file, passphraseFromEnvironment, remedy);
  if (publicKey.type !== "ed25519" || classical === undefined)
    throw invalidKey(`${file} is not an Ed25519 key.`, remedy);
  return classical;
}
