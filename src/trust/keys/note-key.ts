/** The log's public key, written as a C2SP signed-note verifier key: `origin+key ID+base64(algorithm, key)`. */
import { createHash } from "node:crypto";
import { TenterhookError } from "../../shared/errors.js";
import { fromBase64, quote, toBase64 } from "../../shared/text.js";
import type { LogTrust } from "../types.js";

const ED25519 = 1;

/** Whether a signed note can carry this as the name of a key. */
function isOrigin(origin: string): boolean {
  return /^[^\s+\p{Cc}]{1,255}$/u.test(origin);
}

/** The verifier key for a raw Ed25519 public key. */
export function formatLogKey(origin: string, key: Uint8Array): string {
  const tagged = Buffer.concat([Uint8Array.of(ED25519), key]);
  const id = createHash("sha256").update(`${origin}\n`).update(tagged).digest("hex").slice(0, 8);
  return `${origin}+${id}+${toBase64(tagged)}`;
}

/** The trust that one verifier key stands for. */
export function parseLogKey(text: string): LogTrust {
  const remedy = "Copy one whole entry of `keys` under [log] in trust.toml.";
  if (/^\s*(PRIVATE\+KEY\+|-----BEGIN)/.test(text)) {
    throw new TenterhookError("invalid-key", "A log key is one public line, not a PEM or a private key.", remedy);
  }
  const [, origin = "", id = "", encoded = ""] = /^([^+]+)\+([0-9a-f]{8})\+(\S+)$/i.exec(text.trim()) ?? [];
  const tagged = fromBase64(encoded);
  if (!isOrigin(origin) || tagged?.length !== 33 || tagged[0] !== ED25519) {
    const problem = `${quote(text)} is not an Ed25519 log key of the form origin+id+key.`;
    throw new TenterhookError("invalid-key", problem, remedy);
  }
  const key = tagged.slice(1);
  if (!formatLogKey(origin, key).startsWith(`${origin}+${id.toLowerCase()}+`)) {
    throw new TenterhookError("invalid-key", `The ID in the log key ${quote(text)} does not match the rest.`, remedy);
  }
  return { origin, keys: [key] };
}
