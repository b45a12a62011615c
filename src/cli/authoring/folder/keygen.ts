import { randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { TenterhookError } from "../../../shared/errors.js";
import { layoutOf } from "../../../shared/layout.js";
import { suggest } from "../../../shared/nearest.js";
import { quote } from "../../../shared/text.js";
import {
  formatPublicKey,
  generateKey,
  logKeyFile,
  NAME,
  NAME_RULE,
  type PrivateKey,
  parseLogTrust,
  parsePrivateKey,
  rawEd25519,
  readPolicyBytes,
  TomlEditor,
  whyNotCounted,
} from "../../../trust/authoring.js";
import { formatLogKey, type KeyType, type Policy, readPolicy } from "../../../trust/index.js";
import { applyChanges, type Change, refuseExisting } from "./changes.js";
import { ignoreSecrets } from "./git.js";

export interface KeyOptions {
  readonly dir: string;
  readonly type?: KeyType | undefined;
  /** Encrypts the private key. */
  readonly passphrase?: string | undefined;
}

export interface SignerOptions extends KeyOptions {
  readonly name?: string | undefined;
  /** A signer to retire in the same step. */
  readonly retire?: string | undefined;
}

export interface NewSigner {
  readonly name: string;
  readonly type: KeyType;
  readonly id: string;
  readonly privateKey: string;
  readonly publicKey: string;
  /** Whether there was a `trust.toml` to add it to. */
  readonly trusted: boolean;
  readonly warnings: readonly string[];
}

export function keyFileOf(dir: string, name: string, ending: "key" | "pub" = "key"): string {
  return join(layoutOf(dir).keys, `${name}.${ending}`);
}

async function newKey(type: KeyType, passphrase: string | undefined): Promise<{ pem: string; key: PrivateKey }> {
  const pem = await generateKey(type, passphrase);
  return { pem, key: await parsePrivateKey(pem, "The new key", () => passphrase ?? "") };
}

/** Makes a signer's key, and enters it in the policy that is being edited, if there is one. */
export async function planSigner(
  options: KeyOptions,
  name: string,
  policy: TomlEditor | undefined,
): Promise<{ key: PrivateKey; changes: Change[] }> {
  const { pem, key } = await newKey(options.type ?? "ecdsa-p256", options.passphrase);
  const publicPem = formatPublicKey(key.publicKey);
  policy?.addTable(["signer", name]);
  policy?.set(["signer", name, "key"], publicPem);
  const changes = [
    { file: keyFileOf(options.dir, name), data: pem, secret: true },
    { file: keyFileOf(options.dir, name, "pub"), data: publicPem },
  ];
  return { key, changes };
}

/** Makes a key for the log, and enters it in the policy. A new log gets an origin that no other has. */
export async function planLogKey(
  options: KeyOptions,
  policy: TomlEditor,
  origin = `tenterhook/${randomBytes(8).toString("hex")}`,
): Promise<{ verifierKey: string; change: Change }> {
  const { pem, key } = await newKey("ed25519", options.passphrase);
  const verifierKey = formatLogKey(origin, rawEd25519(key.publicKey));
  if (!policy.has(["log"])) policy.addTable(["log"]);
  policy.append(["log", "keys"], verifierKey);
  return { verifierKey, change: { file: logKeyFile(options.dir), data: pem, secret: true } };
}

function chooseName({ dir, name }: SignerOptions, policy: Policy | undefined): string {
  const listed = (wanted: string): boolean =>
    policy?.signers.some((signer) => signer.name.toLowerCase() === wanted.toLowerCase()) ?? false;
  if (name === undefined) {
    let number = 1;
    while (listed(`signer-${number}`) || existsSync(keyFileOf(dir, `signer-${number}`))) number++;
    return `signer-${number}`;
  }
  if (!NAME.test(name)) throw new TenterhookError("usage", `${quote(name)} cannot name a signer.`, NAME_RULE);
  if (name.toLowerCase() === "log") {
    throw new TenterhookError(
      "usage",
      'The name "log" is kept for the key of the log.',
      "Rotate that with `keygen --log`.",
    );
  }
  const remedy = `Choose another name. To replace a key, run \`tenterhook keygen NEW --retire ${name}\`.`;
  if (listed(name)) throw new TenterhookError("already-exists", `trust.toml has a signer named ${name}.`, remedy);
  return name;
}

/** Makes a signing key in `keys/` and, in a host folder, trusts it. */
export async function addSigner(options: SignerOptions): Promise<NewSigner> {
  const { dir, retire } = options;
  const { trust } = layoutOf(dir);
  const was = existsSync(trust) || retire !== undefined ? await readPolicyBytes(dir) : undefined;
  const before = was && (await readPolicy(dir, was));
  const name = chooseName(options, before);
  const [privateKey, publicKey] = [keyFileOf(dir, name), keyFileOf(dir, name, "pub")];
  refuseExisting([privateKey, publicKey], "Choose another name: a key is never overwritten.");

  const editor = was && new TomlEditor(was);
  const { key, changes } = await planSigner(options, name, editor);
  if (retire !== undefined) {
    const names = before?.signers.map((signer) => signer.name) ?? [];
    if (!names.includes(retire)) {
      throw new TenterhookError(
        "usage",
        `trust.toml has no signer ${quote(retire)}.`,
        suggest(retire, names, "Name one of its signers."),
      );
    }
    editor?.set(["signer", retire, "retired"], true);
  }
  const after = editor && (await readPolicy(dir, editor.bytes));
  const signer = after?.signers.find((candidate) => candidate.name === name);
  const flaw = after && signer && whyNotCounted(after, signer);
  applyChanges([...ignoreSecrets(dir), ...changes, ...(editor ? [{ file: trust, data: editor.bytes, was }] : [])]);
  const { type, id } = key.publicKey;
  return {
    name,
    type,
    id,
    privateKey,
    publicKey,
    trusted: editor !== undefined,
    warnings: flaw ? [`${name} ${flaw}.`] : [],
  };
}

/** Gives the log a new key. The earlier public keys stay in the policy, so that earlier checkpoints still verify. */
export async function rotateLogKey(
  options: KeyOptions,
): Promise<{ verifierKey: string; privateKey: string; retired: string | undefined }> {
  const { dir } = options;
  const { trust } = layoutOf(dir);
  const was = await readPolicyBytes(dir);
  const origin = parseLogTrust(was, trust)?.origin;
  const editor = new TomlEditor(was);
  const { verifierKey, change } = await planLogKey(options, editor, origin);
  const retired = existsSync(change.file) ? keyFileOf(dir, `log-retired-${Date.now()}`) : undefined;
  // The policy goes first: after a crash in between, the key in use is still one that it lists.
  applyChanges([
    ...ignoreSecrets(dir),
    { file: trust, data: editor.bytes, was },
    ...(retired ? [{ file: retired, data: readFileSync(change.file), secret: true }] : []),
    change,
  ]);
  return { verifierKey, privateKey: change.file, retired };
}
