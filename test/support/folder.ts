import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { digestOf, formatLogKey } from "#dist/trust/index.js";
import { generateKey, parsePrivateKey } from "#dist/trust/keys/private-key.js";
import { formatPublicKey, rawEd25519 } from "#dist/trust/keys/public-key.js";
import { signBytes } from "#dist/trust/signature/sign.js";
import { scratch } from "./cli.js";

/** A new key of this type, with its PEM texts. */
export async function newKey(type = "ecdsa-p256") {
  const pem = await generateKey(type);
  const key = await parsePrivateKey(pem, "key", () => "");
  return { ...key, pem, publicPem: formatPublicKey(key.publicKey) };
}

/**
 * A real, signed host folder, removed when the test file ends.
 *
 *     const folder = await hostFolder({
 *       toml: `[hook.redact]\npoints = ["tool.*"]`,
 *       modules: { redact: bytes },
 *     });
 *
 * `toml` is the manifest without `schema_version`, `name` and `serial`; it may begin with other top-level keys. Under
 * each header whose name is in `modules`, `path` and `digest` are filled in. `policy` goes near the top of trust.toml.
 *
 * `folder.update({ toml, modules, serial })` rewrites and signs it, with the next serial unless one is given. What it
 * leaves out stays, and `modules` adds to the earlier ones. `folder.sign()` signs manifest.toml as it stands.
 */
export async function hostFolder({ toml = "", modules = {}, serial = 1, policy = "", dir = scratch() } = {}) {
  const [key, logKey] = [await newKey(), await newKey("ed25519")];
  const path = (...parts) => join(dir, ...parts);
  for (const folder of ["keys", "modules", ".tenterhook"]) mkdirSync(path(folder), { recursive: true });
  writeFileSync(path("keys/operator.key"), key.pem, { mode: 0o600 });
  writeFileSync(path("keys/log.key"), logKey.pem, { mode: 0o600 });
  const verifierKey = formatLogKey("tenterhook/test", rawEd25519(logKey.publicKey));
  writeFileSync(
    path("trust.toml"),
    `schema_version = 1\n${policy}\n[signer.operator]\nkey = """\n${key.publicPem}"""\n\n[log]\nkeys = ["${verifierKey}"]\n`,
  );

  const held = { toml, modules: new Map() };
  const folder = {
    dir,
    path,
    key,
    /** The log's verifier key, as a flag takes it. */
    logKey: verifierKey,
    serial,
    sign(keys = [key]) {
      const manifest = readFileSync(path("manifest.toml"));
      const bundles = keys.map((signer) => `${signBytes(manifest, "manifest.toml", signer)}\n`);
      writeFileSync(path("manifest.toml.sigstore.json"), bundles.join(""));
    },
    update({ toml = held.toml, modules = {}, serial = folder.serial + 1 } = {}) {
      held.toml = toml;
      folder.serial = serial;
      for (const [name, bytes] of Object.entries(modules)) {
        held.modules.set(name, digestOf(bytes));
        writeFileSync(path("modules", `${name}.wasm`), bytes);
      }
      const pinned = toml.replace(/^[ \t]*\[(?:hook|observer|tool)\.([\w-]+)\]/gm, (header, name) =>
        held.modules.has(name)
          ? `${header}\npath = "modules/${name}.wasm"\ndigest = "${held.modules.get(name)}"`
          : header,
      );
      writeFileSync(path("manifest.toml"), `schema_version = 1\nname = "test"\nserial = ${serial}\n${pinned}\n`);
      folder.sign();
    },
  };
  folder.update({ modules, serial });
  return folder;
}
