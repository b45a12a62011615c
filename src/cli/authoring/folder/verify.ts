import { existsSync } from "node:fs";
import { TenterhookError } from "../../../shared/errors.js";
import { readOptionalFile, readRequiredFile } from "../../../shared/files.js";
import { layoutOf } from "../../../shared/layout.js";
import { MAX_MODULE_BYTES } from "../../../shared/limits.js";
import { formatTable } from "../../../shared/terminal.js";
import { quote } from "../../../shared/text.js";
import { MAX_JSON_BYTES, MAX_KEY_BYTES } from "../../../trust/authoring.js";
import { readPolicy, verifyBundle, verifyFolder } from "../../../trust/index.js";
import type { CommonOptions } from "../../options.js";
import { report } from "../../output.js";

interface VerifyFlags extends CommonOptions {
  readonly bundle?: string;
  readonly key?: string;
  readonly identity?: string;
  readonly issuer?: string;
  readonly trustedRoot?: string;
  readonly allowUnsigned?: boolean;
}

async function readRoot({
  dir,
  key,
  trustedRoot,
}: VerifyFlags): Promise<{ name: string; bytes: Uint8Array } | undefined> {
  if (trustedRoot !== undefined)
    return { name: trustedRoot, bytes: await readRequiredFile(trustedRoot, MAX_JSON_BYTES) };
  if (key !== undefined) return undefined;
  const root = existsSync(layoutOf(dir).trust) ? (await readPolicy(dir)).trustedRoot : undefined;
  if (root !== undefined) return root;
  const remedy =
    "Pass --trusted-root with the trusted_root.json of the Sigstore instance; `cosign trusted-root create --with-default-services` prints the public one.";
  throw new TenterhookError(
    "usage",
    "A keyless signature is checked against a trusted root, and none is given.",
    remedy,
  );
}

async function verifyOne(file: string, flags: VerifyFlags): Promise<void> {
  const { bundle: bundleFile = `${file}.sigstore.json`, key, identity, issuer } = flags;
  if (flags.allowUnsigned || (key === undefined && !(identity && issuer))) {
    const remedy = "Pass --key, or --identity and --issuer; --allow-unsigned is for a host folder, with no FILE.";
    throw new TenterhookError("usage", `It is not clear whose signature to expect on ${file}.`, remedy);
  }
  const artifact = await readRequiredFile(file, MAX_MODULE_BYTES);
  const bundle = await readOptionalFile(bundleFile, MAX_JSON_BYTES);
  if (bundle === undefined) {
    const code = flags.bundle === undefined ? "signature-missing" : "not-found";
    throw new TenterhookError(code, `${bundleFile} does not exist.`, "Name the file's bundle with --bundle.");
  }
  const root = await readRoot(flags);
  const keyFile = key?.includes("-----BEGIN") ? undefined : key;
  const { attestationClass, signers, predicateType } = await verifyBundle({
    artifact,
    bundle,
    key: keyFile === undefined ? key : await readRequiredFile(keyFile, MAX_KEY_BYTES),
    identity,
    issuer,
    trustedRoot: root?.bytes,
    names: { artifact: file, bundle: bundleFile, key: keyFile, trustedRoot: root?.name },
  });
  const what = predicateType === undefined ? "signed" : `the subject of a ${quote(predicateType)} statement`;
  const result = { verified: true, file, attestation_class: attestationClass, signers, predicate_type: predicateType };
  report(flags, result, () => `Verified: ${file} is ${what} by ${signers.join(", ")} (${attestationClass}).`);
}

async function verifyAll(flags: VerifyFlags): Promise<void> {
  const { dir, allowUnsigned } = flags;
  if ((flags.bundle ?? flags.key ?? flags.identity ?? flags.issuer ?? flags.trustedRoot) !== undefined) {
    const remedy = "Name the file to check, or leave them out to check the host folder against its trust.toml.";
    throw new TenterhookError("usage", "--bundle, --key, --identity, --issuer and --trusted-root need a file.", remedy);
  }
  const { name, serial, expires, digest, attestationClass, signers, modules } = await verifyFolder({
    dir,
    allowUnsigned,
  });
  const labels = new Map((await readPolicy(dir)).signers.map((signer) => [signer.id, signer.name]));
  const result = {
    verified: true,
    name,
    manifest_serial: serial,
    manifest_digest: digest,
    expires,
    attestation_class: attestationClass,
    signers,
    modules: modules.map((module) => ({
      name: module.name,
      role: module.role,
      module_digest: module.digest,
      provenance_digest: module.provenanceDigest,
    })),
  };
  const rows = modules.map((module) => [
    module.name,
    module.role,
    module.digest,
    module.provenanceDigest ? "verified" : "none",
  ]);
  report(flags, result, () =>
    [
      `Verified the manifest ${quote(name)}, serial ${serial}${expires ? `, valid until ${expires.toISOString()}` : ""}`,
      `  digest  ${digest}`,
      `  class   ${attestationClass}${signers.length === 0 ? " (unsigned)" : ""}`,
      ...signers.map((id) => `  signer  ${labels.get(id)}, ${id}`),
      rows.length === 0
        ? "It has no modules."
        : `\n${formatTable(["module", "role", "matches its pin", "provenance"], rows)}`,
    ].join("\n"),
  );
}

export function verify(file: string | undefined, flags: VerifyFlags): Promise<void> {
  return file === undefined ? verifyAll(flags) : verifyOne(file, flags);
}
