import { createPublicKey, generateKeyPairSync } from "node:crypto";
import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { verifyBundle } from "tenterhook";
import { afterEach, expect, test, vi } from "vitest";
import { digestInSteps } from "#dist/trust/digest.js";
import { digestOf, formatLogKey, parseLogKey, readLogKey, readLogTrust } from "#dist/trust/index.js";
import { generateKey, parsePrivateKey } from "#dist/trust/keys/private-key.js";
import { signBytes } from "#dist/trust/signature/sign.js";
import { run } from "../support/cli.js";
import { hostFolder, newKey } from "../support/folder.js";

afterEach(() => vi.unstubAllEnvs());

test("a digest is the same before and after the fast hasher has started", async () => {
  const script = `const { digestOf } = require("./dist/trust/index.js");
    const print = () => console.log(digestOf(Buffer.alloc(0)), digestOf(Buffer.alloc(50_000, "abc")));
    print(); process.once("beforeExit", print);`;
  const { stdout } = await run(process.execPath, ["--input-type=commonjs", "-e", script]);
  const empty = "blake3:af1349b9f5f9a1a6a0404dea36dcc9499bcb25c9adc112b7cc9a93cae41f3262";
  expect(stdout).toBe(`${empty} ${digestOf(Buffer.alloc(50_000, "abc"))}\n`.repeat(2));
});

test("digests that are made in steps, side by side, are the plain ones, and let the event loop turn", async () => {
  const inputs = [0, 2 ** 20, 2 ** 20 + 1, 3 * 2 ** 20 + 5].map((size) => Buffer.alloc(size, `${size}.`));
  const order = [];
  setImmediate(() => order.push(digestOf(Buffer.from("in between"))));
  order.push(await Promise.all(inputs.map(digestInSteps)));
  expect(order).toEqual([digestOf(Buffer.from("in between")), inputs.map(digestOf)]);
});

test("a log key reads back, and a damaged one is refused", () => {
  const key = new Uint8Array(32).fill(0xfb);
  const text = formatLogKey("example.com/log", key);
  expect(parseLogKey(` ${text}\r\n`)).toEqual({ origin: "example.com/log", keys: [key] });
  for (const bad of ["", text.replace(".com", ".org"), text.slice(0, -4)]) {
    expect(() => parseLogKey(bad)).toThrow(expect.objectContaining({ code: "invalid-key" }));
  }
  expect(() => parseLogKey("PRIVATE+KEY+log+0000+hush")).toThrow(
    expect.objectContaining({ message: expect.not.stringContaining("hush") }),
  );
});

test("the keys of a log share one origin", async () => {
  const folder = await hostFolder();
  const policy = readFileSync(folder.path("trust.toml"), "utf8");
  writeFileSync(
    folder.path("trust.toml"),
    policy.replace("keys = [", `keys = ["${formatLogKey("other", new Uint8Array(32))}", `),
  );
  await expect(readLogTrust(folder.dir)).rejects.toThrow("one log only");
});

test("the log's private key may be encrypted, and must be Ed25519", async () => {
  const { dir, path, key } = await hostFolder();
  writeFileSync(path("keys/log.key"), await generateKey("ed25519", "hush"));
  await expect(readLogKey(dir)).rejects.toThrow("TENTERHOOK_LOG_PASSPHRASE");
  vi.stubEnv("TENTERHOOK_LOG_PASSPHRASE", "hush");
  expect((await readLogKey(dir)).asymmetricKeyType).toBe("ed25519");
  writeFileSync(path("keys/log.key"), key.pem);
  await expect(readLogKey(dir)).rejects.toThrow("not an Ed25519 key");
  rmSync(path("keys/log.key"));
  await expect(readLogKey(dir)).rejects.toThrow("keygen --log");
});

test("both halves of a hybrid key are encrypted", async () => {
  const pem = await generateKey("hybrid", "hush");
  expect(pem.match(/BEGIN [A-Z ]+/g)).toEqual(Array(2).fill("BEGIN ENCRYPTED SIGSTORE PRIVATE KEY"));
  expect((await parsePrivateKey(pem, "key", () => "hush")).publicKey.type).toBe("hybrid");
});

test("OpenSSL's forms of a private key are read, and other curves refused", async () => {
  const { privateKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
  const locked = privateKey.export({ type: "pkcs8", format: "pem", cipher: "aes-256-cbc", passphrase: "hush" });
  for (const pem of [locked, privateKey.export({ type: "sec1", format: "pem" })]) {
    const key = await parsePrivateKey(pem, "key", () => "hush");
    expect(key.publicKey.classical.equals(createPublicKey(privateKey))).toBe(true);
  }
  await expect(parsePrivateKey(locked, "key", () => "wrong")).rejects.toThrow("passphrase does not open");
  const other = generateKeyPairSync("ec", { namedCurve: "secp256k1" }).privateKey.export({
    type: "pkcs8",
    format: "pem",
  });
  await expect(parsePrivateKey(other, "key", () => "")).rejects.toThrow("not supported");
});

test("verifyBundle takes one signer, by key or by identity", async () => {
  const [key, artifact] = [await newKey("ed25519"), Buffer.from("bytes")];
  const bundle = signBytes(artifact, "a", key, { type: "https://example.com/scan", value: {} });
  expect(await verifyBundle({ artifact, bundle, key: key.publicPem })).toEqual({
    attestationClass: "ed25519",
    signers: [key.publicKey.id],
    predicateType: "https://example.com/scan",
  });
  const refused = (options, code) =>
    expect(verifyBundle({ artifact, bundle, ...options })).rejects.toMatchObject({ code });
  await refused({ key: (await newKey("ed25519")).publicPem }, "signature-invalid");
  await refused({ key: key.publicPem, bundle: bundle.replace("v0.3", "v0.9") }, "signature-invalid");
  await refused({ key: key.publicPem, artifact: "a/path.wasm" }, "usage");
  await refused({ key: key.publicPem, identity: "a@example.com" }, "usage");
  await refused({ identity: "", issuer: "", trustedRoot: "{}" }, "usage");
  await refused({ key: key.publicPem, trustedroot: "{}" }, "usage");
  await refused({}, "usage");
});
