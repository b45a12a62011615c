import { createHash, createPublicKey, type KeyObject } from "node:crypto";
import type { KeyType } from "../types.js";
import { invalidKey, readPem, toPem } from "./pem.js";

/** What precedes the 1,952 bytes of an ML-DSA-65 key in its SubjectPublicKeyInfo. Node 20 cannot read one. */
const ML_DSA_PREFIX = Buffer.from("308207b2300b0609608648016503040312038207a100", "hex");
const ML_DSA_BYTES = 1952;
const KINDS = "Use a P-256, Ed25519 or ML-DSA-65 key, or a hybrid of the last two; `tenterhook keygen` makes each.";

export interface PublicKey {
  readonly type: KeyType;
  /** `sha256:` and the hash of `encoded`, joined. */
  readonly id: string;
  /** A SubjectPublicKeyInfo for each half, in the one form that every spelling of the same key comes to. */
  readonly encoded: readonly Buffer[];
  readonly classical: KeyObject | undefined;
  readonly mlDsa: Uint8Array | undefined;
}

function typeOf(classical: KeyObject | undefined, mlDsa: Uint8Array | undefined): KeyType | undefined {
  if (classical === undefined) return mlDsa && "ml-dsa-65";
  if (classical.asymmetricKeyType === "ed25519") return mlDsa ? "hybrid" : "ed25519";
  return classical.asymmetricKeyDetails?.namedCurve === "prime256v1" && !mlDsa ? "ecdsa-p256" : undefined;
}

/** Joins the halves of a key. `source` names it in errors. */
export function publicKeyOf(
  classicals: readonly KeyObject[],
  mlDsas: readonly Uint8Array[],
  source: string,
): PublicKey {
  if (classicals.length > 1 || mlDsas.length > 1) {
    throw invalidKey(`${source} holds several keys.`, "Give each signer a key of its own.");
  }
  const [[given], [mlDsa]] = [classicals, mlDsas];
  const type = typeOf(given, mlDsa);
  if (type === undefined) throw invalidKey(`${source} is a kind of key that is not supported.`, KINDS);
  // Through a JWK, a compressed point becomes the same bytes as the uncompressed one.
  const classical = given && createPublicKey({ key: given.export({ format: "jwk" }), format: "jwk" });
  const encoded = [
    classical?.export({ type: "spki", format: "der" }),
    mlDsa && Buffer.concat([ML_DSA_PREFIX, mlDsa]),
  ].filter((half) => half !== undefined);
  const id = `sha256:${createHash("sha256").update(Buffer.concat(encoded)).digest("hex")}`;
  return { type, id, encoded, classical, mlDsa };
}

export function parsePublicKey(text: string, source: string): PublicKey {
  const blocks = readPem(text);
  if (blocks.some(({ label }) => label.endsWith("PRIVATE KEY"))) {
    throw invalidKey(`${source} is a private key.`, "Keep that secret, and give the public key: the .pub file.");
  }
  if (blocks.length === 0 || blocks.some(({ label }) => label !== "PUBLIC KEY")) {
    throw invalidKey(
      `${source} is not a public key in PEM form.`,
      "Give all from -----BEGIN PUBLIC KEY----- to its END.",
    );
  }
  const classicals: KeyObject[] = [];
  const mlDsas: Uint8Array[] = [];
  for (const { bytes } of blocks) {
    if (bytes.length === ML_DSA_PREFIX.length + ML_DSA_BYTES && bytes.indexOf(ML_DSA_PREFIX) === 0) {
      mlDsas.push(bytes.subarray(ML_DSA_PREFIX.length));
      continue;
    }
    try {
      classicals.push(createPublicKey({ key: bytes, format: "der", type: "spki" }));
    } catch (cause) {
      throw invalidKey(`${source} is damaged, or a kind of key that is not supported.`, KINDS, cause);
    }
  }
  return publicKeyOf(classicals, mlDsas, source);
}

export function formatPublicKey(key: PublicKey): string {
  return key.encoded.map((bytes) => toPem({ label: "PUBLIC KEY", bytes })).join("");
}

/** The 32 bytes of an Ed25519 key, which end its SubjectPublicKeyInfo. */
export function rawEd25519(key: PublicKey): Uint8Array {
  return Buffer.concat(key.encoded).subarray(-32);
}
