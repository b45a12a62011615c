/** The way from a host folder to a manifest that may be believed. */
import { asTenterhookError, type ErrorDetails, TenterhookError } from "../shared/errors.js";
import { readOptionalFile } from "../shared/files.js";
import { type Layout, layoutOf } from "../shared/layout.js";
import { digestOf } from "./digest.js";
import { parseManifest, readManifestBytes } from "./manifest/parse.js";
import { readPinned } from "./pin.js";
import { checkLists, requireQuorum } from "./policy/judge.js";
import { type Policy, readPolicy } from "./policy/read.js";
import { attestationOf, meetsClass, type Signer } from "./policy/signer.js";
import { MAX_JSON_BYTES } from "./signature/json.js";
import type { Attestation, Manifest, ModuleEntry, VerifiedManifest, VerifyFolderOptions } from "./types.js";

/** Adds the facts that a reject receipt needs to whatever the work throws. */
async function withDetails<T>(details: ErrorDetails, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (thrown) {
    const { code, problem, remedy, cause, details: own } = asTenterhookError(thrown);
    throw new TenterhookError(code, problem, remedy, { cause, details: { ...details, ...own } });
  }
}

async function whoSigned(
  policy: Policy,
  manifest: Uint8Array,
  signature: Uint8Array,
  names: Pick<Layout, "manifest" | "signature">,
): Promise<Signer[]> {
  const { attest } = await import("./signature/attest.js");
  const signed = await attest({
    file: { name: names.manifest, bytes: manifest },
    signature: { name: names.signature, bytes: signature },
    signers: policy.signers,
    trustedRoot: policy.trustedRoot,
    purpose: "manifest",
  });
  return signed.map(({ signer }) => signer);
}

function checkUnsigned(layout: Layout, policy: Policy, allowUnsigned: boolean): void {
  const problem = `The manifest has no signature: ${layout.signature} does not exist.`;
  if (policy.minClass !== "none") {
    const remedy = `Run \`tenterhook sign\`: with min_class = "${policy.minClass}", trust.toml admits nothing unsigned.`;
    throw new TenterhookError("signature-missing", problem, remedy);
  }
  if (allowUnsigned) return;
  const remedy = "Run `tenterhook sign`, or pass --allow-unsigned, which the receipts will show.";
  throw new TenterhookError("signature-missing", problem, remedy);
}

function checkExpiry({ expires }: Manifest): void {
  if (expires === undefined || Date.now() < expires.getTime()) return;
  const remedy = "Set a later `expires`, raise `serial` and run `tenterhook sign`; or check this machine's clock.";
  throw new TenterhookError("manifest-expired", `The manifest expired at ${expires.toISOString()}.`, remedy);
}

/** Checks a signature file against the policy, and gives the signers who count. */
export async function checkSignature(
  dir: string,
  policy: Policy,
  manifest: Uint8Array,
  signature: Uint8Array,
): Promise<Signer[]> {
  return requireQuorum(policy, await whoSigned(policy, manifest, signature, layoutOf(dir)));
}

/** Checks the signature before the manifest is parsed, and the policy's lists before any module is read. */
export async function verifyManifest(options: VerifyFolderOptions): Promise<VerifiedManifest> {
  const { dir } = options;
  // Not merely truthy: the text "false" from an environment variable must not switch the check off.
  const allowUnsigned = options.allowUnsigned === true;
  const layout = layoutOf(dir);
  const bytes = await readManifestBytes(dir);
  const digest = digestOf(bytes);
  const explain = (error: unknown): never => {
    if (!allowUnsigned || !(error instanceof TenterhookError)) throw error;
    const remedy = `${error.remedy} --allow-unsigned applies only once the signature file is deleted.`;
    throw new TenterhookError(error.code, error.problem, remedy, { cause: error.cause });
  };
  return withDetails({ manifest_digest: digest }, async () => {
    const policy = await readPolicy(dir);
    const signature = await readOptionalFile(layout.signature, MAX_JSON_BYTES);
    if (signature === undefined) checkUnsigned(layout, policy, allowUnsigned);
    const signers = signature ? await checkSignature(dir, policy, bytes, signature).catch(explain) : [];
    const manifest = parseManifest(bytes, layout.manifest);
    checkExpiry(manifest);
    checkLists(policy, digest, manifest.modules);
    return {
      manifest,
      bytes,
      digest,
      signature,
      ...attestationOf(signers),
      readModule: (entry) =>
        withDetails({ manifest_digest: digest, name: entry.name }, () => readPinned(layout.dir, policy, entry)),
    };
  });
}

/** What a host would hold against a manifest once it is signed. `modules` are those to look at. */
export async function objectionsTo(
  dir: string,
  bytes: Uint8Array,
  manifest: Manifest,
  modules: readonly ModuleEntry[],
): Promise<string[]> {
  const objections: string[] = [];
  const note = (error: unknown): undefined => {
    objections.push(`A host will refuse this manifest. ${asTenterhookError(error).message}`);
  };
  const policy = await readPolicy(dir).catch(note);
  if (policy === undefined) return objections;
  const checks = [
    async () => checkExpiry(manifest),
    async () => checkLists(policy, digestOf(bytes), modules),
    ...modules.map((entry) => () => readPinned(dir, policy, entry)),
  ];
  for (const check of checks) await check().catch(note);
  return objections;
}

export function refuseRollback({ serial }: Manifest, highestSerial: number): void {
  if (serial >= highestSerial) return;
  const problem = `The manifest's serial is ${serial}, but the log has admitted serial ${highestSerial}: this is a rollback.`;
  const remedy = `Restore the later manifest or, to go back on purpose, set serial = ${highestSerial + 1} and sign.`;
  throw new TenterhookError("serial-rollback", problem, remedy, { details: { serial, highest_serial: highestSerial } });
}

/**
 * Who signed a manifest that the log has stored. Retired signers count. Given the `claimed` signers of a receipt, it
 * looks at those alone, so a signer trusted only later does not alter history. Today's threshold and lowest class may
 * not be those of the time, so they are reported in `meetsPolicy` rather than enforced.
 */
export async function verifyStoredManifest(
  policy: Policy,
  manifest: Uint8Array,
  signature: Uint8Array,
  claimed?: readonly string[],
): Promise<Attestation & { readonly meetsPolicy: boolean }> {
  const signers = policy.signers.filter(
    ({ id, signs }) => signs.includes("manifest") && (claimed?.includes(id) ?? true),
  );
  const names = { manifest: "the stored manifest", signature: "the stored bundle" };
  const signed = await whoSigned({ ...policy, signers }, manifest, signature, names);
  const strong = signed.filter(({ attestationClass }) => meetsClass(attestationClass, policy.minClass));
  return { ...attestationOf(signed), meetsPolicy: strong.length >= policy.threshold };
}
