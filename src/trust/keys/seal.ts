/**
 * Private keys under a passphrase, in cosign's format: scrypt and NaCl's secretbox over the PKCS #8 bytes. Either tool
 * can then use the other's keys, and a guess costs far more than under the PBKDF2 that Node would write.
 */
import { randomBytes, scryptSync } from "node:crypto";
import { xsalsa20poly1305 } from "@noble/ciphers/salsa.js";
import * as z from "zod/mini";
import { toBase64 } from "../../shared/text.js";

const PARAMS = { N: 65_536, r: 8, p: 1 } as const;

/** Only the costs that cosign accepts, so that a file cannot ask for all the memory there is. */
const SEALED = z.object({
  kdf: z.object({
    name: z.literal("scrypt"),
    params: z.object({ N: z.literal([32_768, 65_536, 131_072]), r: z.literal(8), p: z.literal(1) }),
    salt: z.base64(),
  }),
  cipher: z.object({ name: z.literal("nacl/secretbox"), nonce: z.base64() }),
  ciphertext: z.base64(),
});

function derive(passphrase: string, salt: Buffer, params: { N: number; r: number; p: number }): Buffer {
  return scryptSync(passphrase, salt, 32, { ...params, maxmem: 256 * 1024 * 1024 });
}

export function seal(key: Uint8Array, passphrase: string): Buffer {
  const [salt, nonce] = [randomBytes(32), randomBytes(24)];
  const sealed: z.output<typeof SEALED> = {
    kdf: { name: "scrypt", params: PARAMS, salt: toBase64(salt) },
    cipher: { name: "nacl/secretbox", nonce: toBase64(nonce) },
    ciphertext: toBase64(xsalsa20poly1305(derive(passphrase, salt, PARAMS), nonce).encrypt(key)),
  };
  return Buffer.from(JSON.stringify(sealed));
}

/** Throws if the passphrase is wrong or the bytes are damaged: the cipher cannot tell which. */
export function unseal(bytes: Buffer, passphrase: string): Buffer {
  const { kdf, cipher, ciphertext } = SEALED.parse(JSON.parse(bytes.toString()));
  const secret = derive(passphrase, Buffer.from(kdf.salt, "base64"), kdf.params);
  return Buffer.from(
    xsalsa20poly1305(secret, Buffer.from(cipher.nonce, "base64")).decrypt(Buffer.from(ciphertext, "base64")),
  );
}
