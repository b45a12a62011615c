/** Reads the bundles of a signature file, and says what each claims. Nothing here is verified yet. */
import type { Bundle } from "@sigstore/bundle";
import { messageOf, TenterhookError } from "../../shared/errors.js";
import { decodeText } from "../../shared/text.js";
import { MAX_JSON_BYTES, parseJsonObjects } from "./json.js";
import { bundleFromJSON, HashAlgorithm, ValidationError } from "./sigstore.js";
import { type Digests, hasSubject, parseStatement, type Statement } from "./statement.js";

const MAX_BUNDLES = 64;
const KNOWN_VERSION = /^application\/vnd\.dev\.sigstore\.bundle(\+json;version=0\.[123]|\.v0\.3\+json)$/;
const ALGORITHMS = new Map([
  [HashAlgorithm.SHA2_256, "sha256"],
  [HashAlgorithm.SHA2_384, "sha384"],
  [HashAlgorithm.SHA2_512, "sha512"],
]);

export interface Claim {
  /** As it stood in the file. */
  readonly json: unknown;
  readonly bundle: Bundle;
  readonly statement: Statement | undefined;
}

function claimOf(json: unknown): Claim {
  if (typeof json === "object" && json !== null && "base64Signature" in json) {
    throw new Error("it is in cosign's old format; sign with cosign 3, or with --new-bundle-format");
  }
  const bundle = bundleFromJSON(json);
  if (!KNOWN_VERSION.test(bundle.mediaType)) throw new Error("its version is not 0.1, 0.2 or 0.3");
  const envelope = bundle.content.$case === "dsseEnvelope" ? bundle.content.dsseEnvelope : undefined;
  return { json, bundle, statement: envelope && parseStatement(envelope.payloadType, envelope.payload) };
}

export function readClaims(bytes: Uint8Array, file: string): Claim[] {
  try {
    if (bytes.length > MAX_JSON_BYTES) throw new Error("it is too large");
    return parseJsonObjects(decodeText(bytes, file), MAX_BUNDLES).map(claimOf);
  } catch (cause) {
    const reason =
      cause instanceof ValidationError
        ? `${cause.fields.join(", ")} is missing or wrong`
        : cause instanceof TenterhookError
          ? "it is not text"
          : messageOf(cause);
    const remedy = "Restore the file, or sign again.";
    throw new TenterhookError("signature-invalid", `${file} is not a Sigstore bundle: ${reason}.`, remedy, { cause });
  }
}

/** Whether a bundle is about this file. The library checks neither a statement's subject nor a message's digest. */
export function covers({ bundle: { content }, statement }: Claim, digests: Digests): boolean {
  if (content.$case === "dsseEnvelope") return statement !== undefined && hasSubject(statement, digests);
  const { algorithm, digest } = content.messageSignature.messageDigest;
  return digests(ALGORITHMS.get(algorithm) ?? "") === Buffer.from(digest).toString("hex");
}

/** The key that a bundle says made it; `undefined` if it carries a certificate instead. */
export function hintIn({ bundle }: Claim): string | undefined {
  const { content } = bundle.verificationMaterial;
  return content.$case === "publicKey" ? content.publicKey.hint : undefined;
}
