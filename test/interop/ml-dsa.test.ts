import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, run, scratch, tenterhook } from "../support/cli.js";

const NODE_24 = join(ROOT, ".tools/node24/node_modules/node/bin/node");
if (!existsSync(NODE_24)) throw new Error("Node 24 is missing: run .ci/tools/node24.sh");

/** Runs a script with OpenSSL's ML-DSA at hand, and gives what it evaluates to. It follows docs/trust.md alone. */
async function withOpenSsl(cwd, script) {
  const prelude = `const read = (file) => fs.readFileSync(file, "utf8");
    const blocks = (file) => read(file).split(/(?=-----BEGIN)/);
    const bundle = JSON.parse(read("manifest.toml.sigstore.json"));
    const { payload, payloadType, signatures } = bundle.dsseEnvelope;
    const [body, signature] = [atob(payload), Buffer.from(signatures[0].sig, "base64")];
    const signed = Buffer.from(["DSSEv1", payloadType.length, payloadType, body.length, body].join(" "));`;
  const { stdout, stderr } = await run(NODE_24, ["-p", `${prelude} JSON.stringify(${script})`], { cwd });
  expect(stderr).toBe("");
  return JSON.parse(stdout);
}

test("OpenSSL verifies both halves of a hybrid signature, and derives our public keys from our private ones", async () => {
  const cwd = scratch();
  await tenterhook(["init", "--type", "hybrid"], { cwd });
  const halves = await withOpenSsl(
    cwd,
    `blocks("keys/operator.key").map((pem, half) => {
      const key = crypto.createPublicKey(pem);
      const verified = crypto.verify(null, signed, key, half === 0 ? signature.subarray(0, 64) : signature.subarray(64));
      return [key.asymmetricKeyType, verified, key.equals(crypto.createPublicKey(blocks("keys/operator.pub")[half]))];
    })`,
  );
  expect(halves).toEqual([
    ["ed25519", true, true],
    ["ml-dsa-65", true, true],
  ]);
});

test("OpenSSL's ML-DSA signature verifies here, and its key signs here", async () => {
  const cwd = scratch();
  await tenterhook(["init", "--type", "ml-dsa-65"], { cwd });
  const files = await withOpenSsl(
    cwd,
    `(({ publicKey, privateKey }) => {
      signatures[0].sig = crypto.sign(null, signed, privateKey).toString("base64");
      return {
        "theirs.pub": publicKey.export({ type: "spki", format: "pem" }),
        "theirs.key": privateKey.export({ type: "pkcs8", format: "pem" }),
        "theirs.json": JSON.stringify(bundle),
      };
    })(crypto.generateKeyPairSync("ml-dsa-65"))`,
  );
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const verify = (bundle) =>
    tenterhook(["verify", "manifest.toml", "--bundle", bundle, "--key", "theirs.pub"], { cwd });
  expect((await verify("theirs.json")).stdout).toContain("(ml-dsa-65)");
  expect((await verify("manifest.toml.sigstore.json")).status).toBe(1);
  await tenterhook(["sign", "manifest.toml", "--key", "theirs.key", "--bundle", "ours.json"], { cwd });
  expect((await verify("ours.json")).status).toBe(0);
});
