import { existsSync } from "node:fs";
import { basename } from "node:path";
import { asTenterhookError, TenterhookError } from "../../../shared/errors.js";
import { readOptionalFile, readRequiredFile } from "../../../shared/files.js";
import { layoutOf } from "../../../shared/layout.js";
import { MAX_MODULE_BYTES } from "../../../shared/limits.js";
import { toUtf8 } from "../../../shared/text.js";
import {
  bundlesToKeep,
  checkSignature,
  hintOf,
  MAX_JSON_BYTES,
  objectionsTo,
  type Predicate,
  type PrivateKey,
  readManifestBytes,
  readPrivateKey,
  signBytes,
  whyNotCounted,
} from "../../../trust/authoring.js";
import { digestOf, parseManifest, readPolicy } from "../../../trust/index.js";
import { applyChanges } from "./changes.js";
import { keyFileOf } from "./keygen.js";
import { passphraseOf } from "./passphrase.js";

export interface SignOptions {
  readonly dir: string;
  /** Private key files, or names of keys in `keys/`. Without any, the policy's signers whose keys are there. */
  readonly keys?: readonly string[] | undefined;
}

export interface SignedFolder {
  readonly serial: number;
  readonly digest: string;
  readonly bundle: string;
  /** Who signed just now: by label if the policy knows the key, else by fingerprint. */
  readonly signers: readonly string[];
  /** What a host would still hold against the manifest. */
  readonly warnings: readonly string[];
}

async function readKeys({ dir, keys = [] }: SignOptions, atHand: () => Promise<string[]>): Promise<PrivateKey[]> {
  const files = keys.map((key) => (!existsSync(key) && existsSync(keyFileOf(dir, key)) ? keyFileOf(dir, key) : key));
  if (keys.length === 0)
    files.push(...(await atHand()).map((name) => keyFileOf(dir, name)).filter((file) => existsSync(file)));
  if (files.length === 0) {
    const problem = `${layoutOf(dir).keys} has no private key of a signer who counts in trust.toml.`;
    throw new TenterhookError("not-found", problem, "Name one with --key, or make one with `tenterhook keygen`.");
  }
  const byId = new Map<string, PrivateKey>();
  for (const file of files) {
    const key = await readPrivateKey(file, passphraseOf);
    byId.set(key.publicKey.id, key);
  }
  return [...byId.values()];
}

/** Signs into a file that keeps other signers' bundles for the same contents. A damaged one has none to keep. */
async function signInto(
  bundle: string,
  file: string,
  bytes: Uint8Array,
  keys: readonly PrivateKey[],
  predicate?: Predicate,
): Promise<Uint8Array> {
  const lines = keys.map((key) => signBytes(bytes, basename(file), key, predicate));
  const old = await readOptionalFile(bundle, MAX_JSON_BYTES);
  try {
    const hints = keys.map(({ publicKey }) => hintOf(publicKey));
    if (old !== undefined) lines.unshift(...bundlesToKeep(bytes, { name: bundle, bytes: old }, hints));
  } catch (error) {
    if (!(error instanceof TenterhookError)) throw error;
    if (!bundle.endsWith(".sigstore.json")) {
      throw new TenterhookError("already-exists", `${bundle} exists, and is no bundle.`, "Name another with --bundle.");
    }
  }
  const data = toUtf8(`${lines.join("\n")}\n`);
  applyChanges([{ file: bundle, data }]);
  return data;
}

/** Checks the manifest and signs it. */
export async function signFolder(options: SignOptions): Promise<SignedFolder> {
  const { dir } = options;
  const layout = layoutOf(dir);
  const bytes = await readManifestBytes(dir);
  const manifest = parseManifest(bytes, layout.manifest);
  const policy = await readPolicy(dir);
  const counting = policy.signers.filter((signer) => whyNotCounted(policy, signer) === undefined);
  const keys = await readKeys(options, async () => counting.map(({ name }) => name));
  const signature = await signInto(layout.signature, layout.manifest, bytes, keys);

  const warnings = await objectionsTo(dir, bytes, manifest, manifest.modules);
  const signers = keys.map(({ publicKey: { id } }) => {
    const signer = policy.signers.find((candidate) => candidate.id === id);
    const flaw = signer === undefined ? "is not in trust.toml" : whyNotCounted(policy, signer);
    if (flaw !== undefined)
      warnings.push(`This signature does not count here: ${signer?.name ?? `the key ${id}`} ${flaw}.`);
    return signer?.name ?? id;
  });
  await checkSignature(dir, policy, bytes, signature).catch((error) => warnings.push(asTenterhookError(error).message));
  return { serial: manifest.serial, digest: digestOf(bytes), bundle: layout.signature, signers, warnings };
}

/** Signs any other file or, given a predicate, a statement about it such as a module's provenance. */
export async function signFile(
  options: SignOptions & { readonly file: string; readonly bundle: string; readonly predicate: Predicate | undefined },
): Promise<string[]> {
  const { dir, file, bundle, predicate } = options;
  const bytes = await readRequiredFile(file, MAX_MODULE_BYTES);
  const keys = await readKeys(options, async () => {
    const { signers } = await readPolicy(dir);
    return signers
      .filter(({ retired, signs }) => !retired && (!predicate || signs.includes("provenance")))
      .map(({ name }) => name);
  });
  await signInto(bundle, file, bytes, keys, predicate);
  return keys.map(({ publicKey }) => publicKey.id);
}
