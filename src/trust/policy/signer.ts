import type { PublicKey } from "../keys/public-key.js";
import type { Attestation, AttestationClass } from "../types.js";

export interface Signer {
  /** Its label in the policy, which may change. */
  readonly name: string;
  /** What receipts call it: its key's fingerprint, or its identity and issuer. */
  readonly id: string;
  readonly attestationClass: AttestationClass;
  readonly key: PublicKey | undefined;
  readonly keyless: { readonly identity: string; readonly issuer: string } | undefined;
}

export function keySigner(name: string, key: PublicKey): Signer {
  return { name, id: key.id, attestationClass: key.type, key, keyless: undefined };
}

export function keylessSigner(name: string, identity: string, issuer: string): Signer {
  const id = `${identity} (${issuer})`;
  return { name, id, attestationClass: "sigstore-keyless", key: undefined, keyless: { identity, issuer } };
}

/** From the weakest. Keyless signatures rest on classical keys, so they stand below the post-quantum classes. */
export const CLASSES: readonly AttestationClass[] = [
  "none",
  "ecdsa-p256",
  "ed25519",
  "sigstore-keyless",
  "ml-dsa-65",
  "hybrid",
];

/** A floor of `sigstore-keyless` asks for a public record of the signing, which no bare key gives, however strong. */
export function meetsClass(actual: AttestationClass, floor: AttestationClass): boolean {
  return floor === "sigstore-keyless" ? actual === floor : CLASSES.indexOf(actual) >= CLASSES.indexOf(floor);
}

/** What these signers' signatures amount to. The class is that of the weakest. */
export function attestationOf(signers: readonly Signer[]): Attestation {
  const weakest = CLASSES.find((name) => signers.some((signer) => signer.attestationClass === name));
  return { attestationClass: weakest ?? "none", signers: signers.map(({ id }) => id).sort() };
}
