import { createHash } from "node:crypto";
import { toBase64 } from "../../shared/text.js";
import type { PrivateKey } from "../keys/private-key.js";
import type { PublicKey } from "../keys/public-key.js";
import { IN_TOTO, PLAIN_SIGNATURE, preAuthEncoding, STATEMENT_V1 } from "./statement.js";

/** What an in-toto statement says of its subject. */
export interface Predicate {
  readonly type: string;
  readonly value: unknown;
}

/** How a bundle names a key, as cosign does. It is a courtesy to readers: verification ignores it. */
export function hintOf(key: PublicKey): string {
  return toBase64(Buffer.from(key.id.slice("sha256:".length), "hex"));
}

/**
 * A Sigstore bundle for a file, as one line of JSON. A P-256 key signs the file itself, as `cosign sign-blob` does.
 * The other keys have no agreed way to sign a digest, so they sign a statement that has the file as its subject.
 */
export function signBytes(bytes: Uint8Array, name: string, key: PrivateKey, predicate?: Predicate): string {
  const digest = createHash("sha256").update(bytes).digest();
  const head = {
    mediaType: "application/vnd.dev.sigstore.bundle.v0.3+json",
    verificationMaterial: { publicKey: { hint: hintOf(key.publicKey) } },
  };
  if (key.publicKey.type === "ecdsa-p256" && predicate === undefined) {
    const messageDigest = { algorithm: "SHA2_256", digest: toBase64(digest) };
    return JSON.stringify({ ...head, messageSignature: { messageDigest, signature: toBase64(key.sign(bytes)) } });
  }
  const statement = {
    _type: STATEMENT_V1,
    subject: [{ name, digest: { sha256: digest.toString("hex") } }],
    predicateType: predicate?.type ?? PLAIN_SIGNATURE,
    predicate: predicate?.value ?? {},
  };
  const payload = Buffer.from(JSON.stringify(statement));
  const signatures = [{ sig: toBase64(key.sign(preAuthEncoding(IN_TOTO, payload))) }];
  return JSON.stringify({ ...head, dsseEnvelope: { payload: toBase64(payload), payloadType: IN_TOTO, signatures } });
}
