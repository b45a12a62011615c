import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject, randomBytes, sign } from "node:crypto";
import { readRequiredFile } from "../../shared/files.js";
import { decodeText } from "../../shared/text.js";
import type { KeyType } from "../types.js";
import { invalidKey, MAX_KEY_BYTES, type PemBlock, readPem, toPem } from "./pem.js";
import { type PublicKey, publicKeyOf } from "./public-key.js";

/** What precedes the 32-byte seed of an ML-DSA-65 key in PKCS #8: alone, as we write it, or before the expanded key. */
const SEED_ALONE = Buffer.from("3034020100300b060960864801650304031204228020", "hex");
const SEED_AND_KEY = Buffer.from("30820ffe020100300b060960864801650304031204820fea30820fe60420", "hex");
const SEED_BYTES = 32;

export interface PrivateKey {
  readonly publicKey: PublicKey;
  readonly classical: KeyObject | undefined;
  /** A hybrid signature is the Ed25519 one followed by the ML-DSA one. */
  sign(message: Uint8Array): Buffer;
}

/** Asked only for a key that is encrypted. */
export type Passphrase = (file: string) => string | Promise<string>;

/** A new private key, as PEM: one PKCS #8 block, or two for a hybrid. */
export async function generateKey(type: KeyType, passphrase?: string): Promise<string> {
  const halves: Buffer[] = [];
  if (type !== "ml-dsa-65") {
    const { privateKey } =
      type === "ecdsa-p256" ? generateKeyPairSync("ec", { namedCurve: "P-256" }) : generateKeyPairSync("ed25519");
    halves.push(privateKey.export({ type: "pkcs8", format: "der" }));
  }
  if (type === "ml-dsa-65" || type === "hybrid") halves.push(Buffer.concat([SEED_ALONE, randomBytes(SEED_BYTES)]));
  if (passphrase === undefined) return halves.map((bytes) => toPem({ label: "PRIVATE KEY", bytes })).join("");
  const { seal } = await import("./seal.js");
  return halves
    .map((half) => toPem({ label: "ENCRYPTED SIGSTORE PRIVATE KEY", bytes: seal(half, passphrase) }))
    .join("");
}

/** A key that Node can use, or the seed of an ML-DSA key. */
async function readHalf({ label, bytes }: PemBlock, file: string, passphrase: string): Promise<KeyObject | Buffer> {
  const sealing = /^ENCRYPTED (SIGSTORE|COSIGN) /.test(label) ? await import("./seal.js") : undefined;
  try {
    const key = sealing?.unseal(bytes, passphrase) ?? bytes;
    const prefix = [SEED_ALONE, SEED_AND_KEY].find((candidate) => key.indexOf(candidate) === 0);
    if (prefix !== undefined && key.length >= prefix.length + SEED_BYTES) {
      return key.subarray(prefix.length, prefix.length + SEED_BYTES);
    }
    return createPrivateKey({ key, format: "der", type: label === "EC PRIVATE KEY" ? "sec1" : "pkcs8", passphrase });
  } catch (cause) {
    throw label.startsWith("ENCRYPTED")
      ? invalidKey(`The passphrase does not open ${file}.`, "Check it; if it is right, the file is damaged.", cause)
      : invalidKey(`${file} is damaged, or a kind of key that is not supported.`, "Use a key in PKCS #8 form.", cause);
  }
}

export async function parsePrivateKey(text: string, file: string, ask: Passphrase): Promise<PrivateKey> {
  const blocks = readPem(text).filter(({ label }) => label.endsWith("PRIVATE KEY"));
  if (blocks.length === 0 || blocks.length > 2) {
    throw invalidKey(
      `${file} is not one private key in PEM form.`,
      "Name the .key file that `tenterhook keygen` wrote.",
    );
  }
  const passphrase = blocks.some(({ label }) => label.startsWith("ENCRYPTED")) ? await ask(file) : "";
  const halves = await Promise.all(blocks.map((block) => readHalf(block, file, passphrase)));
  const classicals = halves.filter((half): half is KeyObject => !Buffer.isBuffer(half));
  const seeds = halves.filter((half) => Buffer.isBuffer(half));
  const mlDsa = seeds.length === 0 ? undefined : (await import("@noble/post-quantum/ml-dsa.js")).ml_dsa65;
  const pairs = seeds.flatMap((seed) => mlDsa?.keygen(seed) ?? []);
  const publicKey = publicKeyOf(
    classicals.map((key) => createPublicKey(key)),
    pairs.map((pair) => pair.publicKey),
    file,
  );
  return {
    publicKey,
    classical: classicals[0],
    sign: (message) =>
      Buffer.concat([
        ...classicals.map((key) => sign(publicKey.type === "ecdsa-p256" ? "sha256" : null, message, key)),
        ...pairs.flatMap(({ secretKey }) => mlDsa?.sign(message, secretKey) ?? []),
      ]),
  };
}

export async function readPrivateKey(file: string, ask: Passphrase, remedyIfMissing?: string): Promise<PrivateKey> {
  return parsePrivateKey(decodeText(await readRequiredFile(file, MAX_KEY_BYTES, remedyIfMissing), file), file, ask);
}
