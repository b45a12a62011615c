// Signed notes (c2sp.org/signed-note) with Ed25519 keys, whose name is the log's origin.
import { createPublicKey, hash, type KeyObject, sign, verify } from "node:crypto";
import { TenterhookError } from "../../shared/errors.js";
import { fromUtf8, toBase64 } from "../../shared/text.js";
import type { LogTrust } from "../../trust/index.js";
import { sameBytes } from "./merkle.js";

const KEY_ID_BYTES = 4;
const MAX_SIGNATURES = 100;

export interface NoteSigner {
  readonly origin: string;
  /** The raw public key. */
  readonly key: Uint8Array;
  sign(text: string): Uint8Array;
}

export interface Note {
  readonly text: string;
  /** The trusted key that signed it. */
  readonly key: Uint8Array;
}

/** The `details.fault` of an error from opening a note. */
type NoteFault = "malformed" | "wrong-key" | "bad-signature";

const REMEDIES: Readonly<Record<NoteFault, string>> = {
  malformed: "Check that it is the right file, or restore it from a backup.",
  "wrong-key": "Check that it is of this log; after a rotation, keep the earlier key under [log] in trust.toml.",
  "bad-signature": "It was changed after it was signed: restore it from a backup.",
};

export function noteError(fault: NoteFault, name: string, problem: string): TenterhookError {
  return new TenterhookError("log-damaged", `${name} ${problem}.`, REMEDIES[fault], { details: { fault } });
}

/** Decodes base64 in its one canonical spelling, so that no changed byte of a signed file goes unnoticed. */
export function fromStrictBase64(text: string): Uint8Array | undefined {
  const bytes = Buffer.from(text, "base64");
  return bytes.toString("base64") === text ? bytes : undefined;
}

function keyId(origin: string, key: Uint8Array): Uint8Array {
  return hash("sha256", Buffer.concat([Buffer.from(`${origin}\n\x01`), key]), "buffer").subarray(0, KEY_ID_BYTES);
}

export function noteSigner(origin: string, privateKey: KeyObject): NoteSigner {
  const key = Buffer.from(createPublicKey(privateKey).export({ format: "jwk" }).x ?? "", "base64url");
  return {
    origin,
    key,
    sign(text: string): Uint8Array {
      const signature = Buffer.concat([keyId(origin, key), sign(null, Buffer.from(text), privateKey)]);
      return Buffer.from(`${text}\n— ${origin} ${toBase64(signature)}\n`);
    },
  };
}

function verifies(text: string, key: Uint8Array, signature: Uint8Array): boolean {
  const jwk = { kty: "OKP", crv: "Ed25519", x: Buffer.from(key).toString("base64url") };
  return verify(null, Buffer.from(text), { key: jwk, format: "jwk" }, signature);
}

/** Parses and verifies in one step. Signatures by others, such as witnesses, are passed over. `name` is for errors. */
export function openNote(note: Uint8Array, trust: LogTrust, name: string): Note {
  const malformed = (): TenterhookError => noteError("malformed", name, "is not a signed note");
  const whole = fromUtf8(note) ?? "";
  if (whole.includes("\r\n")) throw noteError("malformed", name, "has had its line endings changed to CRLF");
  const split = whole.lastIndexOf("\n\n");
  if (split < 0 || !whole.endsWith("\n") || /[^\n -\uffff]/.test(whole)) throw malformed();
  const text = whole.slice(0, split + 1);
  const lines = whole.slice(split + 2, -1).split("\n");
  if (lines.length > MAX_SIGNATURES) throw malformed();

  let signedBy: Uint8Array | undefined;
  for (const line of lines) {
    const [, signer, encoded = ""] = /^— ([^\s+]+) (\S+)$/.exec(line) ?? [];
    const bytes = fromStrictBase64(encoded);
    if (bytes === undefined || bytes.length <= KEY_ID_BYTES) throw malformed();
    if (signer !== trust.origin) continue;
    const key = trust.keys.find((known) => sameBytes(keyId(signer, known), bytes.subarray(0, KEY_ID_BYTES)));
    if (key === undefined) continue;
    if (!verifies(text, key, bytes.subarray(KEY_ID_BYTES))) {
      throw noteError("bad-signature", name, "does not match its signature");
    }
    signedBy ??= key;
  }
  if (signedBy === undefined) throw noteError("wrong-key", name, `is not signed by a trusted key of ${trust.origin}`);
  return { text, key: signedBy };
}
