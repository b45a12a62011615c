/** The cryptography of one bundle. Whether it is about the right file is a question for `covers`. */
import type { KeyObject } from "node:crypto";
import type { Bundle } from "@sigstore/bundle";
import type { TrustMaterial } from "@sigstore/verify";
import { messageOf } from "../../shared/errors.js";
import type { PublicKey } from "../keys/public-key.js";
import { toSignedEntity, Verifier } from "./sigstore.js";
import { preAuthEncoding } from "./statement.js";

const ED25519_SIGNATURE_BYTES = 64;
const NO_AUTHORITIES = { certificateAuthorities: [], timestampAuthorities: [], tlogs: [], ctlogs: [] };

/** Whom a certificate was issued to, and on whose word. */
export interface Identity {
  readonly identity: string;
  readonly issuer: string;
}

/** A key needs no log entry or timestamp. Those that a bundle has are checked if there is a root to check them by. */
function checkClassical(bundle: Bundle, file: Buffer, key: KeyObject, root: TrustMaterial | undefined): void {
  const material = { ...(root ?? NO_AUTHORITIES), publicKey: () => ({ publicKey: key, validFor: () => true }) };
  const entity = toSignedEntity(bundle, file);
  const verifier = new Verifier(material, { tlogThreshold: 0, ctlogThreshold: 0, timestampThreshold: 0 });
  verifier.verify(root === undefined ? { ...entity, tlogEntries: [], timestamps: [] } : entity);
}

/** The library knows no ML-DSA, so it is given only the Ed25519 half of a hybrid signature. */
async function checkPostQuantum(bundle: Bundle, file: Buffer, mlDsa: Uint8Array, ed25519?: KeyObject): Promise<void> {
  const { ml_dsa65 } = await import("@noble/post-quantum/ml-dsa.js");
  const envelope = bundle.content.$case === "dsseEnvelope" ? bundle.content.dsseEnvelope : undefined;
  const signature = Buffer.from(envelope?.signatures[0]?.sig ?? []);
  const split = ed25519 === undefined ? 0 : ED25519_SIGNATURE_BYTES;
  if (
    envelope === undefined ||
    signature.length - split !== ml_dsa65.lengths.signature ||
    !ml_dsa65.verify(signature.subarray(split), preAuthEncoding(envelope.payloadType, envelope.payload), mlDsa)
  ) {
    throw new Error("signature verification failed");
  }
  if (ed25519 === undefined) return;
  const dsseEnvelope = { ...envelope, signatures: [{ sig: signature.subarray(0, split), keyid: "" }] };
  checkClassical({ ...bundle, content: { $case: "dsseEnvelope", dsseEnvelope } }, file, ed25519, undefined);
}

/** Why a bundle without a certificate does not verify under this key; `undefined` if it does. */
export async function faultUnder(
  key: PublicKey,
  bundle: Bundle,
  file: Buffer,
  root: TrustMaterial | undefined,
): Promise<string | undefined> {
  try {
    if (key.mlDsa !== undefined) await checkPostQuantum(bundle, file, key.mlDsa, key.classical);
    else if (key.classical !== undefined) checkClassical(bundle, file, key.classical, root);
    else return "there is no key";
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

/**
 * Who made a keyless bundle, once its certificate, log entry and time are proved against the root; or why they are not.
 * The caller compares the identity, since the library would take the expected one for a regular expression.
 */
export function identityOf(bundle: Bundle, file: Buffer, root: TrustMaterial): Identity | { readonly fault: string } {
  try {
    const signer = new Verifier(root).verify(toSignedEntity(bundle, file)).identity;
    const [identity, issuer] = [signer?.subjectAlternativeName, signer?.extensions?.issuer];
    return identity && issuer ? { identity, issuer } : { fault: "its certificate names no identity and issuer" };
  } catch (error) {
    return { fault: messageOf(error) };
  }
}
