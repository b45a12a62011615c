import { mkdirSync } from "node:fs";
import { basename, join } from "node:path";
import { layoutOf } from "../../../shared/layout.js";
import { toUtf8 } from "../../../shared/text.js";
import { logKeyFile, signBytes, TomlEditor } from "../../../trust/authoring.js";
import { type KeyType, parseManifest } from "../../../trust/index.js";
import { applyChanges, refuseExisting } from "./changes.js";
import { ignoreSecrets, keepExactBytes } from "./git.js";
import { type KeyOptions, keyFileOf, planLogKey, planSigner } from "./keygen.js";

const FIRST_SIGNER = "operator";

const MANIFEST = `# The modules that this host runs. \`tenterhook add\` enters one; after any change, run \`tenterhook sign\`.
schema_version = 1
name = ""
serial = 1  # raise it with each change: a host refuses a serial below the highest in its log
points = [] # the application's own hook points, beside the built-in ones
`;

const POLICY = `# Whom this host believes. Whoever can write this file decides what runs.
schema_version = 1
threshold = 1 # how many distinct signers a manifest needs

# The public keys that sign the log's checkpoints.
[log]
keys = [
]
`;

export interface NewFolder {
  readonly dir: string;
  readonly name: string;
  readonly signer: { readonly name: string; readonly type: KeyType; readonly id: string };
  readonly logKey: string;
}

/** Lays out a host folder with its keys, its policy and a signed manifest that has no modules yet. */
export async function createFolder(options: KeyOptions & { readonly name?: string | undefined }): Promise<NewFolder> {
  const layout = layoutOf(options.dir);
  const { dir } = layout;
  const name = options.name ?? (basename(dir).slice(0, 128).trim() || "host");
  const keys = [keyFileOf(dir, FIRST_SIGNER), keyFileOf(dir, FIRST_SIGNER, "pub"), logKeyFile(dir)];
  refuseExisting(
    [layout.manifest, layout.trust, layout.signature, ...keys, join(layout.data, "receipts.jsonl")],
    "`init` overwrites nothing: choose another folder.",
  );

  const manifest = new TomlEditor(toUtf8(MANIFEST));
  manifest.set(["name"], name);
  parseManifest(manifest.bytes, "the new manifest");
  const policy = new TomlEditor(toUtf8(POLICY));
  // A host must start unattended, so the passphrase is for the signing key alone.
  const log = await planLogKey({ dir }, policy);
  const { key, changes } = await planSigner(options, FIRST_SIGNER, policy);

  for (const folder of [layout.modules, layout.data]) mkdirSync(folder, { recursive: true });
  applyChanges([
    ...ignoreSecrets(dir),
    ...keepExactBytes(dir),
    ...changes,
    log.change,
    { file: layout.trust, data: policy.bytes },
    { file: layout.manifest, data: manifest.bytes },
    { file: layout.signature, data: `${signBytes(manifest.bytes, basename(layout.manifest), key)}\n` },
  ]);
  return {
    dir,
    name,
    signer: { name: FIRST_SIGNER, type: key.publicKey.type, id: key.publicKey.id },
    logKey: log.verifierKey,
  };
}
