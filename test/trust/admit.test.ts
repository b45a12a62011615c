import { createHash, createPublicKey, ECDH } from "node:crypto";
import { appendFileSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import {
  digestOf,
  readPolicy,
  refuseRollback,
  verifyFolder,
  verifyManifest,
  verifyStoredManifest,
  verifyStoredProvenance,
} from "#dist/trust/index.js";
import { signBytes } from "#dist/trust/signature/sign.js";
import { scratch } from "../support/cli.js";
import { hostFolder, newKey } from "../support/folder.js";
import { SAVED_FORMS } from "./forms.js";

const MODULE = Buffer.from("any bytes can be pinned");
const HOOK = '[hook.a]\npoints = ["*"]';
const SIGNATURE = "manifest.toml.sigstore.json";
const SLSA = { type: "https://slsa.dev/provenance/v1", value: {} };

const folderWith = (options) => hostFolder({ toml: HOOK, modules: { a: MODULE }, ...options });
const signer = (name, key, more = "") => `[signer.${name}]\nkey = """\n${key.publicPem}"""\n${more}\n`;
const refused = (promise, code, words = "") =>
  expect(promise).rejects.toMatchObject({ code, message: expect.stringContaining(words) });

describe("the signature", () => {
  test.each(["ecdsa-p256", "ed25519", "ml-dsa-65", "hybrid"])(
    "of class %s admits that manifest and no other",
    async (type) => {
      const key = await newKey(type);
      const folder = await folderWith({ policy: signer("b", key) });
      folder.sign([key]);
      expect(await verifyFolder({ dir: folder.dir })).toMatchObject({
        attestationClass: type,
        signers: [key.publicKey.id],
      });
      folder.sign([await newKey(type)]);
      await refused(verifyFolder({ dir: folder.dir }), "signature-invalid", "not trusted");
      folder.sign([key]);
      appendFileSync(folder.path("manifest.toml"), "fuel = 1\n");
      await refused(verifyFolder({ dir: folder.dir }), "signature-invalid", "other contents");
    },
  );

  test("is checked before the manifest is parsed", async () => {
    const folder = await folderWith();
    writeFileSync(folder.path("manifest.toml"), "[[");
    const details = { manifest_digest: digestOf(Buffer.from("[[")) };
    await expect(verifyManifest(folder)).rejects.toMatchObject({ code: "signature-invalid", details });
    folder.sign();
    await expect(verifyManifest(folder)).rejects.toMatchObject({ code: "invalid-manifest", details });
  });

  test("may be missing if the operator says so, but never wrong", async () => {
    const folder = await folderWith();
    const unsigned = { dir: folder.dir, allowUnsigned: true };
    expect((await verifyManifest(unsigned)).attestationClass).toBe("ecdsa-p256");
    folder.sign([await newKey()]);
    await refused(verifyManifest(unsigned), "signature-invalid");
    for (const junk of ["", "{}", "null", "{", `{"a":${"[".repeat(100_000)}`]) {
      writeFileSync(folder.path(SIGNATURE), junk);
      await refused(verifyManifest(unsigned), "signature-invalid", "not a Sigstore bundle");
    }
    rmSync(folder.path(SIGNATURE));
    await refused(verifyManifest(folder), "signature-missing", "tenterhook sign");
    await refused(verifyManifest({ ...unsigned, allowUnsigned: "false" }), "signature-missing");
    expect(await verifyManifest(unsigned)).toMatchObject({
      attestationClass: "none",
      signers: [],
      signature: undefined,
    });
  });

  test.each([
    ["with CRLF", "line endings were changed from LF to CRLF"],
    ["with a BOM", "(BOM) was added"],
    ["by PowerShell", "to CRLF and its encoding was changed from UTF-8 to UTF-16LE and a byte-order mark"],
  ])("says so when the manifest was saved again %s", async (form, words) => {
    const folder = await folderWith();
    const [file, text] = [folder.path("manifest.toml"), readFileSync(folder.path("manifest.toml"), "utf8")];
    writeFileSync(file, SAVED_FORMS[form](text));
    await refused(verifyManifest(folder), "signature-invalid", words);
    folder.sign();
    expect((await verifyFolder({ dir: folder.dir })).serial).toBe(1);
    writeFileSync(file, text);
    await refused(verifyManifest(folder), "signature-invalid", "the text is the same");
  });

  test.each(Object.entries(SAVED_FORMS))("and the policy may be saved %s", async (_, save) => {
    const folder = await folderWith();
    const pretty = JSON.stringify(JSON.parse(readFileSync(folder.path(SIGNATURE), "utf8")), null, 2);
    writeFileSync(folder.path(SIGNATURE), save(pretty));
    writeFileSync(folder.path("trust.toml"), save(readFileSync(folder.path("trust.toml"), "utf8")));
    expect((await verifyFolder({ dir: folder.dir })).signers).toEqual([folder.key.publicKey.id]);
  });

  test("of a hybrid key needs both halves", async () => {
    const key = await newKey("hybrid");
    const folder = await folderWith({ policy: signer("b", key) });
    const flip = (at) => (signature) => signature.fill(signature[at] ^ 1, at, at + 1);
    for (const damage of [flip(3), flip(100), (both) => both.subarray(0, 64), (both) => both.subarray(64)]) {
      folder.sign([{ ...key, sign: (message) => damage(key.sign(message)) }]);
      await refused(verifyManifest(folder), "signature-invalid", "does not verify");
    }
  });

  test("does not pass by claiming the digest of other contents", async () => {
    const folder = await folderWith();
    const bundle = JSON.parse(readFileSync(folder.path(SIGNATURE), "utf8"));
    folder.update();
    bundle.messageSignature.messageDigest.digest = createHash("sha256")
      .update(readFileSync(folder.path("manifest.toml")))
      .digest("base64");
    writeFileSync(folder.path(SIGNATURE), JSON.stringify(bundle));
    await refused(verifyManifest(folder), "signature-invalid", "does not verify");
  });

  test("is not an attestation about the manifest", async () => {
    const folder = await folderWith();
    writeFileSync(folder.path(SIGNATURE), signBytes(readFileSync(folder.path("manifest.toml")), "m", folder.key, SLSA));
    await refused(verifyManifest(folder), "signature-invalid", "approves nothing");
  });
});

describe("the policy", () => {
  test("counts distinct signers, passes over strangers, and reports the weakest class", async () => {
    const [b, stranger] = [await newKey("hybrid"), await newKey()];
    const folder = await folderWith({ policy: `threshold = 2\n${signer("b", b)}` });
    folder.sign([folder.key, folder.key, stranger]);
    await refused(verifyManifest(folder), "policy-refused", "1 of the 2");
    folder.sign([stranger, b, folder.key]);
    const signers = [b.publicKey.id, folder.key.publicKey.id].sort();
    expect(await verifyManifest(folder)).toMatchObject({ attestationClass: "ecdsa-p256", signers });
    writeFileSync(folder.path(SIGNATURE), readFileSync(folder.path(SIGNATURE), "utf8").replaceAll("\n", ""));
    expect((await verifyManifest(folder)).signers).toEqual(signers);
  });

  test("refuses one key under two labels, however it is spelt", async () => {
    const [key, hybrid] = [await newKey(), await newKey("hybrid")];
    const point = createPublicKey(key.publicPem).export({ type: "spki", format: "der" }).subarray(-65);
    const prefix = Buffer.from("3039301306072a8648ce3d020106082a8648ce3d030107032200", "hex");
    const short = Buffer.concat([prefix, ECDH.convertKey(point, "prime256v1", undefined, undefined, "compressed")]);
    const compressed = `-----BEGIN PUBLIC KEY-----\n${short.toString("base64")}\n-----END PUBLIC KEY-----\n`;
    const half = hybrid.publicPem.split(/(?=-----BEGIN)/)[0];
    for (const [first, publicPem] of [
      [key, key.publicPem],
      [key, compressed],
      [hybrid, half],
    ]) {
      const folder = await folderWith({ policy: signer("b", first) + signer("c", { publicPem }) });
      await refused(verifyManifest(folder), "invalid-policy", "same key as signer.b");
    }
  });

  test("holds a lowest class, even against --allow-unsigned", async () => {
    const key = await newKey("hybrid");
    const folder = await folderWith({ policy: `min_class = "ml-dsa-65"\n${signer("b", key)}` });
    await refused(verifyManifest(folder), "policy-refused", "min_class");
    folder.sign([folder.key, key]);
    expect(await verifyManifest(folder)).toMatchObject({ attestationClass: "hybrid", signers: [key.publicKey.id] });
    rmSync(folder.path(SIGNATURE));
    await refused(verifyManifest({ dir: folder.dir, allowUnsigned: true }), "signature-missing", "min_class");
  });

  test("keeps a retired signer for history only", async () => {
    const old = await newKey("ed25519");
    const folder = await folderWith({ policy: signer("old", old, "retired = true") });
    folder.sign([old]);
    await refused(verifyManifest(folder), "policy-refused", "old is retired");
    folder.sign([old, folder.key]);
    const stored = [
      await readPolicy(folder.dir),
      readFileSync(folder.path("manifest.toml")),
      readFileSync(folder.path(SIGNATURE)),
    ];
    const signers = [old.publicKey.id];
    expect(await verifyStoredManifest(...stored, signers)).toEqual({
      attestationClass: "ed25519",
      signers,
      meetsPolicy: true,
    });
    await refused(verifyStoredManifest(...stored, ["sha256:00"]), "signature-invalid");
  });

  test.each([
    ['[deny]\nnames = ["A"]', "name is on the deny list"],
    [`[deny]\ndigests = ["${digestOf(MODULE).toUpperCase()}"]\n[allow]\nnames = ["a"]`, "is on the deny list"],
    ['[allow]\nnames = ["b"]', "name is not on the allow list"],
    ['[allow]\nnames = ["a"]\ndigests = []', "is not on the allow list"],
    ["require_provenance = true", "no provenance"],
  ])("refuses by %j before reading the module", async (policy, words) => {
    const folder = await folderWith({ policy, toml: `${HOOK}\nenabled = false` });
    rmSync(folder.path("modules/a.wasm"));
    await refused(verifyManifest(folder), "policy-refused", words);
    await expect(verifyManifest(folder)).rejects.toMatchObject({ details: { name: "a" } });
  });

  test("admits what its lists allow, until it denies the manifest itself", async () => {
    const folder = await folderWith({ policy: `[allow]\nnames = ["a"]\ndigests = ["${digestOf(MODULE)}"]` });
    const { digest } = await verifyFolder({ dir: folder.dir });
    appendFileSync(folder.path("trust.toml"), `[deny]\ndigests = ["${digest}"]`);
    await refused(verifyManifest(folder), "policy-refused", "manifest's digest");
  });

  test.each([
    ["treshold = 2", 'trust.toml:2: treshold is not a key here. Did you mean "threshold"?'],
    ["threshold = 0", "trust.toml:2: threshold is 0"],
    ["[deny]\nthreshold = 2", "Move it above"],
    ['[deny]\nnames = ["bad-*"]', "no wildcard"],
    ['[signer.b]\nkey = "abc"', "trust.toml:3: signer.b.key: This is not a public key"],
    ['[signer.b]\nkey_file = "keys/operator.key"', "is a private key"],
    ['[signer.b]\nkey_file = "gone.pub"', "trust.toml:3: signer.b.key_file"],
    ['[signer.b]\nidentity = "a@example.com"', "identity and issuer"],
    ['[signer.b]\nidentity = "a@example.com"\nissuer = "https://example.com"', "trusted_root"],
  ])("is refused for %j", async (policy, words) => {
    await refused(verifyManifest(await folderWith({ policy })), "invalid-policy", words);
  });
});

test("a manifest ends when it expires", async () => {
  const folder = await hostFolder({ toml: "expires = 2999-01-01" });
  expect((await verifyFolder({ dir: folder.dir })).expires).toEqual(new Date("2999-01-01"));
  folder.update({ toml: "expires = 2020-01-01" });
  await refused(verifyManifest(folder), "manifest-expired", "2020-01-01");
});

test("only a serial below the highest is a rollback", () => {
  for (const highest of [-1, 2, 3]) expect(() => refuseRollback({ serial: 3 }, highest)).not.toThrow();
  expect(() => refuseRollback({ serial: 3 }, 4)).toThrow(expect.objectContaining({ code: "serial-rollback" }));
});

describe("a module", () => {
  test("that was swapped is refused with both digests", async () => {
    const folder = await folderWith();
    const { manifest, readModule, digest } = await verifyManifest(folder);
    expect((await readModule(manifest.modules[0])).bytes).toEqual(MODULE);
    writeFileSync(folder.path("modules/a.wasm"), "other");
    await expect(readModule(manifest.modules[0])).rejects.toMatchObject({
      code: "digest-mismatch",
      details: {
        name: "a",
        manifest_digest: digest,
        expected: digestOf(MODULE),
        actual: digestOf(Buffer.from("other")),
      },
    });
  });

  test("may be a link within the folder, but not out of it", async () => {
    const folder = await folderWith();
    const link = (target) => {
      writeFileSync(target, MODULE);
      rmSync(folder.path("modules/a.wasm"));
      symlinkSync(target, folder.path("modules/a.wasm"));
    };
    link(folder.path("..data"));
    expect((await verifyFolder({ dir: folder.dir })).modules).toHaveLength(1);
    link(join(scratch(), "a.wasm"));
    await refused(verifyFolder({ dir: folder.dir }), "policy-refused", "out of the host folder");
  });

  test("has provenance only by a trusted builder's statement about it", async () => {
    const [builder, old, author] = [await newKey("ed25519"), await newKey(), await newKey()];
    const policy =
      signer("b", builder, 'signs = ["provenance"]') +
      signer("old", old, "retired = true") +
      signer("c", author, 'signs = ["manifest"]');
    const folder = await folderWith({ policy, toml: `${HOOK}\nprovenance = "a.json"` });
    const state = (...args) => {
      writeFileSync(folder.path("a.json"), signBytes(...args));
      return verifyFolder({ dir: folder.dir });
    };
    const { modules } = await state(MODULE, "a", builder, SLSA);
    expect(modules[0].provenanceDigest).toBe(digestOf(readFileSync(folder.path("a.json"))));
    await refused(state(Buffer.from("other"), "a", builder, SLSA), "provenance-invalid", "other contents");
    await refused(state(MODULE, "a", builder), "provenance-invalid", "plain signature");
    await refused(state(MODULE, "a", author, SLSA), "provenance-invalid", "not trusted");
    await refused(state(MODULE, "a", old, SLSA), "provenance-invalid", "not trusted");
    await verifyStoredProvenance(await readPolicy(folder.dir), MODULE, readFileSync(folder.path("a.json")));
    folder.sign([builder]);
    await refused(verifyManifest(folder), "policy-refused", "may not sign manifests");
  });
});
