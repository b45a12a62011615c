/** In-toto statements in DSSE envelopes: what is signed where a plain signature over the file will not do. */
import { createHash } from "node:crypto";
import * as z from "zod/mini";
import { fromUtf8 } from "../../shared/text.js";
import { digestOf } from "../digest.js";

export const IN_TOTO = "application/vnd.in-toto+json";
/** The predicate that says no more than "I sign this", as cosign names it. */
export const PLAIN_SIGNATURE = "https://sigstore.dev/cosign/sign/v1";
export const STATEMENT_V1 = "https://in-toto.io/Statement/v1";

const STATEMENT = z.object({
  _type: z.literal([STATEMENT_V1, "https://in-toto.io/Statement/v0.1"]),
  subject: z.array(z.object({ digest: z.record(z.string(), z.string()) })),
  predicateType: z.string(),
});

export type Statement = z.output<typeof STATEMENT>;

/** The bytes that a DSSE signature covers. */
export function preAuthEncoding(payloadType: string, payload: Uint8Array): Buffer {
  const head = `DSSEv1 ${Buffer.byteLength(payloadType)} ${payloadType} ${payload.length} `;
  return Buffer.concat([Buffer.from(head), payload]);
}

export function parseStatement(payloadType: string, payload: Uint8Array): Statement | undefined {
  if (payloadType !== IN_TOTO) return undefined;
  try {
    return STATEMENT.parse(JSON.parse(fromUtf8(payload) ?? ""));
  } catch {
    return undefined;
  }
}

/** A file's digests in hex, by in-toto's name for the algorithm, each computed once. Weak algorithms give none. */
export type Digests = (algorithm: string) => string | undefined;

export function digestsOf(bytes: Uint8Array): Digests {
  const known = new Map<string, string>();
  return (algorithm) => {
    if (!["sha256", "sha384", "sha512", "blake3"].includes(algorithm)) return undefined;
    const hex =
      known.get(algorithm) ??
      (algorithm === "blake3"
        ? digestOf(bytes).slice("blake3:".length)
        : createHash(algorithm).update(bytes).digest("hex"));
    known.set(algorithm, hex);
    return hex;
  };
}

/** Whether a subject is this file: it must give at least one digest that we know, and all of those must match. */
export function hasSubject(statement: Statement, digests: Digests): boolean {
  return statement.subject.some(({ digest }) => {
    const known = Object.entries(digest).filter(([algorithm]) => digests(algorithm) !== undefined);
    return known.length > 0 && known.every(([algorithm, hex]) => digests(algorithm) === hex.toLowerCase());
  });
}
