/** From each command's flags to its work, and from the result to words. */
import { basename, resolve } from "node:path";
import { messageOf, TenterhookError } from "../../../shared/errors.js";
import { readRequiredFile } from "../../../shared/files.js";
import { decodeText } from "../../../shared/text.js";
import { LOG_PASSPHRASE, MAX_JSON_BYTES, type Predicate, parseJsonObjects } from "../../../trust/authoring.js";
import type { KeyType } from "../../../trust/index.js";
import type { CommonOptions } from "../../options.js";
import { report, warn } from "../../output.js";
import { createFolder } from "./create.js";
import { addSigner, rotateLogKey } from "./keygen.js";
import { newPassphrase, SIGNING_PASSPHRASE } from "./passphrase.js";
import { signFile, signFolder } from "./sign.js";

export { verify } from "./verify.js";

interface KeyFlags extends CommonOptions {
  readonly type?: KeyType;
  readonly encrypt?: boolean;
}

interface AddFlags extends CommonOptions {
  readonly name?: string;
  readonly point?: string[];
  readonly declare?: string[];
  readonly grant?: string[];
  readonly provenance?: string;
}

interface SignFlags extends CommonOptions {
  readonly key?: string[];
  readonly bundle?: string;
  readonly predicate?: string;
  readonly predicateType?: string;
}

/** A command to run next, for the same folder. */
function next(words: string, dir: string): string {
  const folder = /^[\w./:\\-]+$/.test(dir) ? dir : `"${dir}"`;
  return `\`tenterhook ${words}${resolve(dir) === process.cwd() ? "" : ` --dir ${folder}`}\``;
}

export async function init(folder: string | undefined, flags: KeyFlags & { readonly name?: string }): Promise<void> {
  const where = folder === undefined ? flags.dir : flags.dir === "." ? folder : resolve(flags.dir, folder);
  const passphrase = flags.encrypt ? await newPassphrase(SIGNING_PASSPHRASE) : undefined;
  const { dir, name, signer, logKey } = await createFolder({
    dir: where,
    name: flags.name,
    type: flags.type,
    passphrase,
  });
  report(flags, { dir, name, signer, log_key: logKey }, () =>
    [
      `Created the host folder ${dir}`,
      `  manifest.toml  no modules yet; signed by ${signer.name} (${signer.type})`,
      "  trust.toml     who may sign it, and the log's public key",
      "  keys/          private keys, which Git ignores: back them up",
      `Next: ${next("add FILE --name NAME --point POINT", where)}`,
    ].join("\n"),
  );
}

export async function add(file: string, flags: AddFlags): Promise<void> {
  const {
    dir,
    json,
    name = basename(file).replace(/\.wasm$/i, ""),
    point,
    declare,
    grant,
    provenance,
    ...rest
  } = flags;
  // Each remaining flag is a manifest key, which commander has put in camel case.
  const others = Object.entries(rest).map(([key, value]) => [key.replace(/[A-Z]/g, "_$&").toLowerCase(), value]);
  const keys = { points: point, grants: grant, ...Object.fromEntries(others) };
  const { addModule } = await import("./add.js");
  const added = await addModule({ dir, file, name, keys, declare, provenance });
  added.warnings.forEach(warn);
  const { role, path, digest, serial, change, ungranted } = added;
  const hint = `  It imports functions that trap without a grant. If it calls them, give --grant: ${ungranted.join(", ")}\n`;
  report({ json }, added, () =>
    change === "none"
      ? `The ${role} "${name}" is already pinned so. The manifest is unchanged.`
      : `${change === "added" ? "Added" : "Updated"} the ${role} "${name}" as ${path}\n  ${digest}\n` +
        (ungranted.length > 0 ? hint : "") +
        `The manifest is now serial ${serial}, and unsigned. Next: ${next("sign", dir)}`,
  );
}

export async function keygen(
  name: string | undefined,
  flags: KeyFlags & { readonly log?: boolean; readonly retire?: string },
): Promise<void> {
  const { dir, log, retire } = flags;
  if (log && name !== undefined)
    throw new TenterhookError("usage", "The log's key takes no name.", "Give a name or --log.");
  const passphrase = flags.encrypt ? await newPassphrase(log ? LOG_PASSPHRASE : SIGNING_PASSPHRASE) : undefined;
  if (log) {
    const { verifierKey, privateKey, retired } = await rotateLogKey({ dir, passphrase });
    report(flags, { log_key: verifierKey, private_key: privateKey, retired_private_key: retired }, () =>
      [
        `The log has a new key, which trust.toml lists after any earlier ones:\n  ${verifierKey}`,
        "Running hosts use it from their next append. Give it to the log's other hosts and its auditors.",
        ...(retired ? [`Then delete the earlier private key, ${retired}.`] : []),
      ].join("\n"),
    );
    return;
  }
  const { privateKey, publicKey, ...signer } = await addSigner({ dir, name, type: flags.type, passphrase, retire });
  signer.warnings.forEach(warn);
  report(flags, { ...signer, private_key: privateKey, public_key: publicKey }, () =>
    [
      `Made the ${signer.type} key of ${signer.name}, ${signer.id}\n  private: ${privateKey}\n  public:  ${publicKey}`,
      signer.trusted
        ? `trust.toml now trusts it${retire ? `, and ${retire} is retired` : ""}. Next: ${next("sign", dir)}`
        : `There is no trust.toml here. A host trusts the key once its own has it under [signer.${signer.name}].`,
    ].join("\n"),
  );
}

async function readPredicate({ predicate, predicateType }: SignFlags): Promise<Predicate | undefined> {
  if (predicate === undefined) {
    if (predicateType === undefined) return undefined;
    throw new TenterhookError("usage", "--predicate-type has no predicate to describe.", "Add --predicate FILE.");
  }
  const text = decodeText(await readRequiredFile(predicate, MAX_JSON_BYTES / 2), predicate);
  try {
    return { type: predicateType ?? "https://slsa.dev/provenance/v1", value: parseJsonObjects(text, 1)[0] };
  } catch (error) {
    throw new TenterhookError("usage", `${predicate} is no predicate: ${messageOf(error)}.`, "Give one JSON object.");
  }
}

export async function sign(file: string | undefined, flags: SignFlags): Promise<void> {
  const { dir, key: keys } = flags;
  const extra = flags.bundle ?? flags.predicate ?? flags.predicateType;
  if (file !== undefined && (extra !== undefined || resolve(file) !== resolve(dir, "manifest.toml"))) {
    const { bundle = `${file}.sigstore.json` } = flags;
    const signers = await signFile({ dir, keys, file, bundle, predicate: await readPredicate(flags) });
    report(
      flags,
      { file, bundle, signers },
      () => `Signed ${file} with ${signers.join(" and ")}\nThe bundle is ${bundle}`,
    );
    return;
  }
  if (extra !== undefined) {
    throw new TenterhookError(
      "usage",
      "--bundle and --predicate are for a file other than the manifest.",
      "Name the file.",
    );
  }
  const signed = await signFolder({ dir, keys });
  signed.warnings.forEach(warn);
  const { digest, serial, ...rest } = signed;
  report(
    flags,
    { manifest_digest: digest, manifest_serial: serial, ...rest },
    () => `Signed manifest.toml, serial ${serial}, as ${rest.signers.join(" and ")}\n  ${digest}`,
  );
}
