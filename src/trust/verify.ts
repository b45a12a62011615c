/** Verification for the public API: one bundle, or a whole host folder. Neither writes anything or uses the network. */
import { asTenterhookError, TenterhookError } from "../shared/errors.js";
import { checkOptions, checkText, isBytes } from "../shared/options.js";
import { decodeText, toUtf8 } from "../shared/text.js";
import { parsePublicKey } from "./keys/public-key.js";
import { attestationOf, keylessSigner, keySigner, type Signer } from "./policy/signer.js";
import type { NamedBytes } from "./signature/attest.js";
import type { VerifiedBundle, VerifiedFolder, VerifyBundleOptions, VerifyFolderOptions } from "./types.js";

function named(name: string, content: Uint8Array | string): NamedBytes {
  return { name, bytes: typeof content === "string" ? toUtf8(content) : content };
}

/** A key that cannot be used fails the verification, as a bundle or a root that cannot be used does. */
function keyHolder({ name, bytes }: NamedBytes): Signer {
  try {
    return keySigner(name, parsePublicKey(decodeText(bytes, name), name));
  } catch (cause) {
    const { problem, remedy } = asTenterhookError(cause);
    throw new TenterhookError("signature-invalid", `The signature cannot be checked. ${problem}`, remedy, { cause });
  }
}

function expectedSigner({ key, identity, issuer, trustedRoot, names }: VerifyBundleOptions): Signer {
  if (key !== undefined && identity === undefined && issuer === undefined) {
    return keyHolder(named(names?.key ?? "The key", key));
  }
  if (key === undefined && identity && issuer && trustedRoot !== undefined)
    return keylessSigner(identity, identity, issuer);
  const remedy = "Give either a public key, or an identity with its issuer and a trusted root.";
  throw new TenterhookError("usage", "It is not clear whose signature to expect.", remedy);
}

/** Checks that a Sigstore bundle is the expected signer's signature on, or in-toto statement about, these bytes. */
export async function verifyBundle(options: VerifyBundleOptions): Promise<VerifiedBundle> {
  checkOptions(
    options ?? null,
    ["artifact", "bundle", "key", "identity", "issuer", "trustedRoot", "names"],
    "verifyBundle's argument",
  );
  const { artifact, bundle, trustedRoot, names } = options;
  const isContent = (value: unknown): boolean => typeof value === "string" || isBytes(value);
  if (!isBytes(artifact) || ![bundle, options.key ?? "", trustedRoot ?? ""].every(isContent)) {
    const remedy = "Give `artifact` as bytes, and `bundle`, `key` and `trustedRoot` as bytes or text.";
    throw new TenterhookError("usage", "verifyBundle takes contents, not paths or parsed objects.", remedy);
  }
  const signers = [expectedSigner(options)];
  const { attest } = await import("./signature/attest.js");
  const [{ signer, predicateType }] = await attest({
    file: named(names?.artifact ?? "the artifact", artifact),
    signature: named(names?.bundle ?? "the bundle", bundle),
    signers,
    trustedRoot: trustedRoot === undefined ? undefined : named(names?.trustedRoot ?? "The file", trustedRoot),
    purpose: "any",
  });
  return { ...attestationOf([signer]), predicateType };
}

/** Checks a host folder's signature, policy, pins and provenance as a host would. It runs no module and reads no log. */
export async function verifyFolder(options: VerifyFolderOptions): Promise<VerifiedFolder> {
  checkOptions(options ?? null, ["dir", "allowUnsigned"], "verifyFolder's argument");
  checkText(options.dir, "dir");
  const { verifyManifest } = await import("./admit.js");
  const { manifest, digest, attestationClass, signers, readModule } = await verifyManifest(options);
  const modules: VerifiedFolder["modules"][number][] = [];
  for (const entry of manifest.modules) {
    const { provenance } = await readModule(entry);
    modules.push({ name: entry.name, role: entry.role, digest: entry.digest, provenanceDigest: provenance?.digest });
  }
  const { name, serial, expires } = manifest;
  return { name, serial, expires, digest, attestationClass, signers, modules };
}
