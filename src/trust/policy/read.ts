/** Reads `trust.toml`: who may sign, what may run, and whose checkpoints to believe. */
import { resolve } from "node:path";
import * as z from "zod/mini";
import { TenterhookError } from "../../shared/errors.js";
import { readRequiredFile } from "../../shared/files.js";
import { layoutOf } from "../../shared/layout.js";
import { decodeText, quote } from "../../shared/text.js";
import { parseLogKey } from "../keys/note-key.js";
import { MAX_KEY_BYTES } from "../keys/pem.js";
import { parsePublicKey } from "../keys/public-key.js";
import type { NamedBytes } from "../signature/attest.js";
import { MAX_JSON_BYTES } from "../signature/json.js";
import { MAX_TOML_BYTES, TomlDocument } from "../toml/document.js";
import {
  anyTable,
  digest,
  flag,
  integer,
  list,
  matching,
  NAME,
  NAME_RULE,
  oneOf,
  schemaVersion,
  table,
  text,
} from "../toml/fields.js";
import type { AttestationClass, LogTrust } from "../types.js";
import { CLASSES, keylessSigner, keySigner, type Signer } from "./signer.js";

const MAX_SIGNERS = 256;
const MAX_LISTED = 50_000;

const LISTS = table(
  {
    names: z.optional(list(matching(NAME, "a module's exact name, with no wildcard"), MAX_LISTED)),
    digests: z.optional(list(digest, MAX_LISTED)),
  },
  misplaced,
);

const SIGNER = table(
  {
    key: z.optional(text),
    key_file: z.optional(text),
    identity: z.optional(text),
    issuer: z.optional(text),
    signs: z._default(list(oneOf(["manifest", "provenance"]), 2), ["manifest", "provenance"]),
    retired: z._default(flag, false),
  },
  misplaced,
);

const POLICY = table({
  schema_version: schemaVersion,
  threshold: z._default(integer(1, 64), 1),
  min_class: z._default(oneOf(CLASSES), "none"),
  require_provenance: z._default(flag, false),
  trusted_root: z.optional(text),
  signer: z.optional(anyTable),
  allow: z.optional(LISTS),
  deny: z.optional(LISTS),
  log: z.optional(table({ keys: list(text, 1024) }, misplaced)),
});

function misplaced(key: string): string | undefined {
  const general = ["schema_version", "threshold", "min_class", "require_provenance", "trusted_root"];
  return general.includes(key) ? "Move it above the first [table] of the file." : undefined;
}

export interface TrustedSigner extends Signer {
  readonly signs: readonly ("manifest" | "provenance")[];
  /** Good for history, not for admission. */
  readonly retired: boolean;
}

export interface Policy {
  readonly threshold: number;
  readonly minClass: AttestationClass;
  readonly requireProvenance: boolean;
  readonly trustedRoot: NamedBytes | undefined;
  readonly signers: readonly TrustedSigner[];
  readonly allow: z.output<typeof LISTS>;
  readonly deny: z.output<typeof LISTS>;
}

async function readNamed(
  document: TomlDocument,
  at: string[],
  dir: string,
  path: string,
  most: number,
): Promise<NamedBytes> {
  const name = resolve(dir, path.replaceAll("\\", "/"));
  try {
    return { name, bytes: await readRequiredFile(name, most, "Check the path, which starts from the host folder.") };
  } catch (error) {
    throw document.placed(at, error);
  }
}

async function readSigner(document: TomlDocument, name: string, dir: string): Promise<TrustedSigner> {
  const at = ["signer", name];
  if (!NAME.test(name)) throw document.error(at, `${quote(name)} cannot name a signer.`, NAME_RULE);
  const { signs, retired, ...who } = document.read(SIGNER, at);
  const form = Object.keys(who).sort().join();
  if (form === "identity,issuer" && who.identity !== undefined && who.issuer !== undefined) {
    if (document.root.trusted_root === undefined) {
      const remedy = 'Set trusted_root = "trusted_root.json" at the top of the file.';
      throw document.error(at, `signer.${name} is keyless, which needs a trusted root.`, remedy);
    }
    return { ...keylessSigner(name, who.identity.trim(), who.issuer.trim()), signs, retired };
  }
  if (form !== "key" && form !== "key_file") {
    throw document.error(
      at,
      `signer.${name} does not say who it is in one way.`,
      "Give key, or key_file, or identity and issuer.",
    );
  }
  const file =
    who.key_file === undefined ? undefined : await readNamed(document, [...at, form], dir, who.key_file, MAX_KEY_BYTES);
  const key = document.within([...at, form], () =>
    parsePublicKey(file === undefined ? (who.key ?? "") : decodeText(file.bytes, file.name), file?.name ?? "This"),
  );
  return { ...keySigner(name, key), signs, retired };
}

/** One key under two labels, or inside a hybrid and alone, would count twice towards the threshold. */
function checkDistinct(document: TomlDocument, signers: readonly Signer[]): void {
  const seen = new Map<string, string>();
  for (const { name, id, key } of signers) {
    for (const mark of key?.encoded.map((half) => half.toString("base64")) ?? [id]) {
      if (seen.has(mark)) {
        const problem = `signer.${name} has the same ${key ? "key" : "identity"} as signer.${seen.get(mark)}.`;
        throw document.error(["signer", name], problem, "Remove one of them: a signer counts once.");
      }
      seen.set(mark, name);
    }
  }
}

export function readPolicyBytes(dir: string): Promise<Uint8Array> {
  const remedy = "Restore it, run `tenterhook init` for a new host folder, or name one with --dir.";
  return readRequiredFile(layoutOf(dir).trust, MAX_TOML_BYTES, remedy);
}

/** The folder's policy or, given bytes, the policy that it would have with those in `trust.toml`. */
export async function readPolicy(dir: string, bytes?: Uint8Array): Promise<Policy> {
  const document = new TomlDocument(bytes ?? (await readPolicyBytes(dir)), layoutOf(dir).trust, "invalid-policy");
  const keys = document.readVersioned(POLICY);
  const names = document.namesUnder(["signer"]);
  const excess = names[MAX_SIGNERS];
  if (excess !== undefined) throw document.error(excess, `there are more than ${MAX_SIGNERS} signers.`, "Remove some.");
  const signers: TrustedSigner[] = [];
  for (const [, name] of names) signers.push(await readSigner(document, name, dir));
  checkDistinct(document, signers);
  return {
    threshold: keys.threshold,
    minClass: keys.min_class,
    requireProvenance: keys.require_provenance,
    trustedRoot:
      keys.trusted_root === undefined
        ? undefined
        : await readNamed(document, ["trusted_root"], dir, keys.trusted_root, MAX_JSON_BYTES),
    signers,
    allow: keys.allow ?? {},
    deny: keys.deny ?? {},
  };
}

/** The `[log]` table of these bytes of a `trust.toml`; `undefined` if it lists no key. */
export function parseLogTrust(bytes: Uint8Array, file: string): LogTrust | undefined {
  const document = new TomlDocument(bytes, file, "invalid-policy");
  const written = document.readVersioned(POLICY).log?.keys ?? [];
  const logs = written.map((key, index) => document.within(["log", "keys", index], () => parseLogKey(key)));
  const origin = logs[0]?.origin;
  const other = logs.findIndex((log) => log.origin !== origin);
  if (other >= 0) {
    const problem = `this key is for the log ${quote(logs[other]?.origin ?? "")}, but the first is for ${quote(origin ?? "")}.`;
    throw document.error(["log", "keys", other], problem, "List the keys of one log only.");
  }
  return origin === undefined ? undefined : { origin, keys: logs.flatMap(({ keys }) => keys) };
}

export async function readLogTrust(dir: string): Promise<LogTrust> {
  const file = layoutOf(dir).trust;
  const trust = parseLogTrust(await readPolicyBytes(dir), file);
  if (trust !== undefined) return trust;
  const remedy = "Put the log's public key in `keys` under [log], or make one with `tenterhook keygen --log`.";
  throw new TenterhookError("invalid-policy", `${file} names no key for the log.`, remedy, { details: { file } });
}
