/** The first and third tiers of admission: a module's pin, and its provenance. */
import { TenterhookError } from "../shared/errors.js";
import { MAX_MODULE_BYTES } from "../shared/limits.js";
import { digestInSteps, digestOf } from "./digest.js";
import { readInside } from "./inside.js";
import type { Policy } from "./policy/read.js";
import type { NamedBytes } from "./signature/attest.js";
import { MAX_JSON_BYTES } from "./signature/json.js";
import type { ModuleEntry, PinnedModule } from "./types.js";

/** Checks that a signer who may vouch for builds has signed an in-toto statement about a module. */
async function checkProvenance(
  policy: Policy,
  file: NamedBytes,
  signature: NamedBytes,
  history: boolean,
): Promise<void> {
  const { attest } = await import("./signature/attest.js");
  const signers = policy.signers.filter(({ retired, signs }) => (history || !retired) && signs.includes("provenance"));
  try {
    await attest({ file, signature, signers, trustedRoot: policy.trustedRoot, purpose: "provenance" });
  } catch (cause) {
    if (!(cause instanceof TenterhookError)) throw cause;
    const problem = `The provenance of ${file.name} is refused. ${cause.problem}`;
    const remedy = "Get a statement about this very build, from a signer of trust.toml who may sign provenance.";
    throw new TenterhookError("provenance-invalid", problem, remedy, { cause });
  }
}

/** Checks a provenance bundle that the log has stored against its module. Retired signers count. */
export function verifyStoredProvenance(policy: Policy, module: Uint8Array, bundle: Uint8Array): Promise<void> {
  return checkProvenance(
    policy,
    { name: "the stored module", bytes: module },
    { name: "the stored bundle", bytes: bundle },
    true,
  );
}

/** Reads a module once, so that the bytes hashed are the bytes that the caller compiles. */
export async function readPinned(dir: string, policy: Policy, entry: ModuleEntry): Promise<PinnedModule> {
  const { role, name, path, digest: expected } = entry;
  const again = `\`tenterhook add FILE --name ${name}\``;
  const bytes = await readInside(
    dir,
    path,
    MAX_MODULE_BYTES,
    `Restore the ${role} "${name}", or add it again with ${again}.`,
  );
  const actual = await digestInSteps(bytes);
  if (actual !== expected) {
    const problem = `${path} is not the ${role} "${name}" that the manifest pins: its digest is ${actual}, not ${expected}.`;
    const remedy = `Restore the pinned file or, if you meant to change it, pin it with ${again} and sign.`;
    throw new TenterhookError("digest-mismatch", problem, remedy, { details: { expected, actual } });
  }
  if (entry.provenance === undefined) return { bytes, provenance: undefined };
  const bundle = await readInside(dir, entry.provenance, MAX_JSON_BYTES, `Restore the provenance of "${name}".`);
  await checkProvenance(policy, { name: path, bytes }, { name: entry.provenance, bytes: bundle }, false);
  return { bytes, provenance: { digest: digestOf(bundle), bytes: bundle } };
}
