/** Finds out which of a list of signers signed a file. It loads the Sigstore libraries, so import it on demand. */
import type { TrustMaterial } from "@sigstore/verify";
import { TenterhookError } from "../../shared/errors.js";
import { quote } from "../../shared/text.js";
import type { Signer } from "../policy/signer.js";
import { type Claim, covers, hintIn, readClaims } from "./bundle.js";
import { faultUnder, identityOf } from "./check.js";
import { howResaved } from "./resaved.js";
import { parseTrustedRoot } from "./root.js";
import { hintOf } from "./sign.js";
import { digestsOf, PLAIN_SIGNATURE } from "./statement.js";

export interface NamedBytes {
  readonly name: string;
  readonly bytes: Uint8Array;
}

export interface Question {
  readonly file: NamedBytes;
  readonly signature: NamedBytes;
  readonly signers: readonly Signer[];
  readonly trustedRoot: NamedBytes | undefined;
  /** An attestation, such as a scan's report, must not pass for approval of a manifest, nor approval for provenance. */
  readonly purpose: "manifest" | "provenance" | "any";
}

export interface Signed {
  readonly signer: Signer;
  /** What the signed statement is, unless it is a plain signature. */
  readonly predicateType: string | undefined;
}

function predicateOf({ statement }: Claim): string | undefined {
  return statement?.predicateType === PLAIN_SIGNATURE ? undefined : statement?.predicateType;
}

/** The signer who made a bundle, or a clause that says why none of them did. */
async function signerOf(claim: Claim, question: Question, root: TrustMaterial | undefined): Promise<Signer | string> {
  const { file, signers, purpose } = question;
  const bytes = Buffer.from(file.bytes.buffer, file.bytes.byteOffset, file.bytes.length);
  const predicate = predicateOf(claim);
  if (purpose === "manifest" && predicate !== undefined) return `it attests ${quote(predicate)}, and approves nothing`;
  if (purpose === "provenance" && predicate === undefined) return "it is a plain signature, not an in-toto statement";
  const hint = hintIn(claim);
  if (hint === undefined) {
    if (root === undefined) return "it is keyless, and there is no trusted root to check its certificate by";
    const made = identityOf(claim.bundle, bytes, root);
    if ("fault" in made) return `it does not verify against the trusted root (${made.fault})`;
    const signer = signers.find(({ keyless }) => keyless?.identity === made.identity && keyless.issuer === made.issuer);
    return (
      signer ?? `it was made by ${quote(made.identity, 500)} with the issuer ${quote(made.issuer)}, who is not trusted`
    );
  }
  let reason = "it was made with a key that is not trusted";
  const named = (signer: Signer): boolean => signer.key !== undefined && hintOf(signer.key) === hint;
  // The hint only orders the tries, since tools differ in how they write it.
  for (const signer of new Set([...signers.filter(named), ...signers])) {
    if (signer.key === undefined) continue;
    const fault = await faultUnder(signer.key, claim.bundle, bytes, root);
    if (fault === undefined) return signer;
    if (named(signer)) reason = `it names the key of ${signer.name}, but does not verify (${fault})`;
  }
  return reason;
}

function otherContents({ file, signature, purpose }: Question, claims: readonly Claim[]): TenterhookError {
  const change = howResaved(file.bytes, (bytes) => {
    const digests = digestsOf(bytes);
    return claims.some((claim) => covers(claim, digests));
  });
  const again = purpose === "manifest" ? "sign it again with `tenterhook sign`" : "sign it again";
  if (change !== undefined) {
    const problem = `The signature no longer fits ${file.name}: the text is the same, but ${change}.`;
    const remedy = `Restore its exact bytes, or ${again}. A "-text" line in .gitattributes stops Git from converting it.`;
    return new TenterhookError("signature-invalid", problem, remedy);
  }
  const problem = `The signature in ${signature.name} is for other contents than ${file.name} has now.`;
  return new TenterhookError(
    "signature-invalid",
    problem,
    `If the change is yours, ${again}; if not, restore the file.`,
  );
}

/** The distinct signers who signed, in the order given: at least one. Bundles by anyone else are passed over. */
export async function attest(question: Question): Promise<[Signed, ...Signed[]]> {
  const { file, signature, signers, trustedRoot } = question;
  const root = trustedRoot && parseTrustedRoot(trustedRoot.bytes, trustedRoot.name);
  const claims = readClaims(signature.bytes, signature.name);
  const digests = digestsOf(file.bytes);
  const about = claims.filter((claim) => covers(claim, digests));
  if (about.length === 0) throw otherContents(question, claims);

  const found = new Map<Signer, Signed>();
  const reasons = new Set<string>();
  for (const claim of about) {
    const signer = await signerOf(claim, question, root);
    if (typeof signer === "string") reasons.add(signer);
    else found.set(signer, { signer, predicateType: predicateOf(claim) });
  }
  const [first, ...rest] = signers.flatMap((signer) => found.get(signer) ?? []);
  if (first !== undefined) return [first, ...rest];
  const remedy =
    question.purpose === "any"
      ? "Check the key, or the identity, issuer and trusted root."
      : "Have it signed by a signer of trust.toml, or add its signer there if you trust them.";
  const problem = `The signature in ${signature.name} is not accepted: ${[...reasons].join("; ")}.`;
  throw new TenterhookError("signature-invalid", problem, remedy);
}

/** The bundles of a signature file that still count beside a new one by these keys, each as a line of JSON. */
export function bundlesToKeep(file: Uint8Array, signature: NamedBytes, hints: readonly string[]): string[] {
  const digests = digestsOf(file);
  return readClaims(signature.bytes, signature.name)
    .filter((claim) => covers(claim, digests) && !hints.some((hint) => hint === hintIn(claim)))
    .map(({ json }) => JSON.stringify(json));
}
