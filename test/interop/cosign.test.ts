import { appendFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { digestOf } from "#dist/trust/index.js";
import { ROOT, run, scratch, tenterhook } from "../support/cli.js";

const COSIGN = join(ROOT, ".tools/bin/cosign");
const SIGNATURE = "manifest.toml.sigstore.json";
const home = scratch();
// A configuration and a root that name no service keep cosign off the network.
const [CONFIG, TRUSTED_ROOT] = [join(home, "signing-config.json"), join(home, "trusted-root.json")];
const SIGNING = ["--signing-config", CONFIG, "--trusted-root", TRUSTED_ROOT, "--yes"];
const VERIFYING = ["--trusted-root", TRUSTED_ROOT, "--insecure-ignore-tlog"];
const env = { HOME: home, COSIGN_PASSWORD: "pässword", TENTERHOOK_PASSPHRASE: "pässword" };

async function succeed(running) {
  const { status, stdout, stderr } = await running;
  expect(status, stderr).toBe(0);
  return stdout;
}

async function newFolder(...flags) {
  const cwd = scratch();
  const ours = (...args) => tenterhook(args, { cwd, env });
  await succeed(ours("init", ...flags));
  return { ours, cosign: (...args) => run(COSIGN, args, { cwd, env }), path: (name) => join(cwd, name) };
}

beforeAll(async () => {
  if (!existsSync(COSIGN)) throw new Error("cosign is missing: run .ci/tools/cosign.sh");
  await succeed(run(COSIGN, ["signing-config", "create", "--out", CONFIG], { env }));
  await succeed(run(COSIGN, ["trusted-root", "create", "--out", TRUSTED_ROOT], { env }));
});

test("cosign verifies our signature, until the manifest changes", async () => {
  const { cosign, path } = await newFolder();
  const check = () =>
    cosign("verify-blob", "manifest.toml", "--bundle", SIGNATURE, "--key", "keys/operator.pub", ...VERIFYING);
  await succeed(check());
  appendFileSync(path("manifest.toml"), "\n");
  expect((await check()).status).toBe(1);
});

test("cosign's signature admits a manifest, alone and beside ours", async () => {
  const { ours, cosign, path } = await newFolder();
  await succeed(cosign("generate-key-pair"));
  await succeed(cosign("sign-blob", "manifest.toml", "--key", "cosign.key", "--bundle", SIGNATURE, ...SIGNING));
  await succeed(ours("verify", "manifest.toml", "--key", "cosign.pub"));
  expect((await ours("verify")).stderr).toContain("not trusted");
  appendFileSync(path("trust.toml"), '[signer.cosign]\nkey_file = "cosign.pub"\n');
  expect(await succeed(ours("verify"))).toContain("signer  cosign");

  writeFileSync(path("trust.toml"), readFileSync(path("trust.toml"), "utf8").replace("threshold = 1", "threshold = 2"));
  expect((await ours("verify")).status).toBe(1);
  await succeed(ours("sign"));
  expect(JSON.parse(await succeed(ours("verify", "--json"))).signers).toHaveLength(2);
});

test("each tool signs with the other's encrypted key", async () => {
  const { ours, cosign } = await newFolder("--encrypt");
  await succeed(cosign("sign-blob", "manifest.toml", "--key", "keys/operator.key", "--bundle", SIGNATURE, ...SIGNING));
  await succeed(ours("verify"));
  await succeed(cosign("generate-key-pair"));
  await succeed(ours("sign", "trust.toml", "--key", "cosign.key"));
  await succeed(
    cosign("verify-blob", "trust.toml", "--bundle", "trust.toml.sigstore.json", "--key", "cosign.pub", ...VERIFYING),
  );
});

test("cosign verifies our Ed25519 signature", async () => {
  const { cosign } = await newFolder("--type", "ed25519");
  const flags = ["--bundle", SIGNATURE, "--key", "keys/operator.pub", "--type", "https://sigstore.dev/cosign/sign/v1"];
  await succeed(cosign("verify-blob-attestation", "manifest.toml", ...flags, ...VERIFYING));
});

test("provenance passes both ways, for a module pinned with b3sum", async () => {
  const { ours, cosign, path } = await newFolder("--encrypt");
  writeFileSync(path("modules/m.wasm"), "verify pins bytes, and runs none");
  const predicate = {
    buildDefinition: { buildType: "https://example.com/make" },
    runDetails: { builder: { id: "https://example.com/ci" } },
  };
  writeFileSync(path("predicate.json"), JSON.stringify(predicate));
  const about = ["modules/m.wasm", "--bundle", "modules/m.json", "--type", "slsaprovenance1"];
  await succeed(
    cosign("attest-blob", ...about, "--key", "keys/operator.key", "--predicate", "predicate.json", ...SIGNING),
  );
  const digest = (await succeed(run("b3sum", ["--no-names", path("modules/m.wasm")]))).trim();
  appendFileSync(
    path("manifest.toml"),
    `[tool.m]\npath = "modules/m.wasm"\ndigest = "blake3:${digest}"\nprovenance = "modules/m.json"\n`,
  );
  await succeed(ours("sign"));
  const { modules, manifest_digest } = JSON.parse(await succeed(ours("verify", "--json")));
  const sums = await succeed(run("b3sum", ["--no-names", path("modules/m.json"), path("manifest.toml")]));
  expect([modules[0].provenance_digest, manifest_digest]).toEqual(
    sums
      .trim()
      .split("\n")
      .map((sum) => `blake3:${sum}`),
  );

  await succeed(ours("sign", "modules/m.wasm", "--bundle", "modules/m.json", "--predicate", "predicate.json"));
  await succeed(cosign("verify-blob-attestation", ...about, "--key", "keys/operator.pub", ...VERIFYING));
});

test("digests are b3sum's on both sides of each block, chunk and buffer boundary", async () => {
  const dir = scratch();
  const sizes = [0, 40_000_000, ...[64, 1024, 2048, 16_384, 32_768].flatMap((size) => [size - 1, size, size + 1])];
  const inputs = sizes.map((size) => Buffer.alloc(size + 3, "a pattern of 23 bytes, ").subarray(3));
  for (const input of inputs) writeFileSync(join(dir, `${input.length}`), input);
  const sums = await succeed(run("b3sum", ["--no-names", ...sizes.map(String)], { cwd: dir }));
  expect(inputs.map(digestOf)).toEqual(
    sums
      .trim()
      .split("\n")
      .map((sum) => `blake3:${sum}`),
  );
});

test("a folder passes through Git's conversion of line endings unharmed, and without its keys", async () => {
  const { path } = await newFolder();
  const settings = ["core.autocrlf=true", "user.name=test", "user.email=test@example.com"].flatMap((set) => [
    "-c",
    set,
  ]);
  const git = (...args) => succeed(run("git", [...settings, ...args], { cwd: path("."), env }));
  const verifyClone = async () => {
    const clone = scratch();
    await git("add", "--all");
    await git("commit", "--message", "Change the folder");
    await git("clone", ".", clone);
    expect(existsSync(join(clone, "keys"))).toBe(false);
    return tenterhook(["verify", "--dir", clone]);
  };
  await git("init");
  await succeed(verifyClone());
  await git("rm", ".gitattributes");
  expect((await verifyClone()).stderr).toContain("from LF to CRLF");
});
