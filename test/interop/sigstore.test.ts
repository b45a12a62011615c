import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readPolicy, verifyStoredManifest } from "#dist/trust/index.js";
import { scratch, tenterhook } from "../support/cli.js";

const VECTORS = join(process.env.TENTERHOOK_VECTORS ?? "", "sigstore");
if (!existsSync(join(VECTORS, "trusted_root.json"))) {
  throw new Error("Set TENTERHOOK_VECTORS to a folder whose `sigstore` holds the cases of sigstore-conformance.");
}

const ISSUER = "https://token.actions.githubusercontent.com";
const IDENTITY =
  "https://github.com/sigstore-conformance/extremely-dangerous-public-oidc-beacon/.github/workflows/extremely-dangerous-oidc-beacon.yml@refs/heads/main";
const CASES = readdirSync(VECTORS).filter((name) => existsSync(join(VECTORS, name, "bundle.sigstore.json")));

function verify(name, { identity = IDENTITY, issuer = ISSUER, artifact = join(VECTORS, "a.txt") } = {}) {
  const own = (file) => (existsSync(join(VECTORS, name, file)) ? join(VECTORS, name, file) : undefined);
  const text = (file) => own(file) && readFileSync(own(file), "utf8").trim();
  return tenterhook([
    ...["verify", own("artifact") ?? artifact, "--bundle", own("bundle.sigstore.json")],
    ...["--trusted-root", own("trusted_root.json") ?? join(VECTORS, "trusted_root.json")],
    ...(own("key.pub")
      ? ["--key", own("key.pub")]
      : ["--identity", text("identity") ?? identity, "--issuer", text("issuer") ?? issuer]),
  ]);
}

test("there are cases to accept and cases to refuse", () => {
  expect(new Set(CASES.map((name) => name.endsWith("_fail"))).size).toBe(2);
});

test.each(CASES)("%s", async (name) => {
  const { status, stdout, stderr } = await verify(name);
  expect(status, stderr).toBe(name.endsWith("_fail") ? 1 : 0);
  // A crash would exit with 1 too.
  expect(stdout + stderr).toMatch(/^Verified|^error: .*(signature|Sigstore bundle|trusted root)/);
});

test("a log with no start of validity is refused for that reason", async () => {
  expect((await verify("trust-root-tlog-missing-validity-start_fail")).stderr).toContain("no start of validity");
});

test.each([
  { identity: IDENTITY.slice(0, -1) },
  { identity: ".*" },
  { identity: IDENTITY.replace(".yml", "..ml") },
  { issuer: `${ISSUER}/` },
])("only the exact identity and issuer will do, not %j", async (other) => {
  expect(await verify("happy-path-v0.2", other)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("not trusted"),
  });
});

test("a statement counts only for its subject", async () => {
  const { status, stderr } = await verify("rekor2-dsse-happy-path", { artifact: join(VECTORS, "trusted_root.json") });
  expect([status, stderr]).toEqual([1, expect.stringContaining("other contents")]);
});

test("a keyless signer of a policy is recognised, and a folder's root serves `verify`", async () => {
  const dir = scratch();
  const [artifact, bundle] = [join(VECTORS, "a.txt"), join(VECTORS, "happy-path-v0.2/bundle.sigstore.json")];
  writeFileSync(
    join(dir, "trust.toml"),
    `schema_version = 1\nmin_class = "sigstore-keyless"\ntrusted_root = '${join(VECTORS, "trusted_root.json")}'
    [signer.ci]\nidentity = "${IDENTITY}"\nissuer = "${ISSUER}"`,
  );
  expect(await verifyStoredManifest(await readPolicy(dir), readFileSync(artifact), readFileSync(bundle))).toEqual({
    attestationClass: "sigstore-keyless",
    signers: [`${IDENTITY} (${ISSUER})`],
    meetsPolicy: true,
  });
  const flags = ["--bundle", bundle, "--identity", IDENTITY, "--issuer", ISSUER, "--dir", dir];
  expect((await tenterhook(["verify", artifact, ...flags])).status).toBe(0);

  // Only an identity provider could sign a real manifest so. This text gets past the signature, to the parser.
  writeFileSync(join(dir, "manifest.toml"), readFileSync(artifact));
  writeFileSync(join(dir, "manifest.toml.sigstore.json"), readFileSync(bundle));
  expect((await tenterhook(["verify", "--dir", dir])).stderr).toContain("not valid TOML");
});
