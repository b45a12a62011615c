/** The first and third tiers of admission: a module's pin, and its provenance. */
import { TenterhookError } from "../shared/errors.js";
import { MAX_MODULE_BYTES } from "../shared/limits.js";
import { digestOf } from "./digest.js";
import { readInside } from "./inside.js";
import type { Policy } from "./policy/read.js";
import { MAX_JSON_BYTES } from "./signature/json.js";
import type { ModuleEntry, PinnedModule } from "./types.js";

/** Checks that a signer who may vouch for builds has signed an in-toto statement about these bytes. */
export async function checkProvenance(
  policy: Policy,
  entry: ModuleEntry,
  module: Uint8Array,
  bundle: Uint8Array,
): Promise<void> {
  const { attest } = await import("./signature/attest.js");
  try {
    await attest({
      file: { name: entry.path, bytes: module },
      signature: { name: entry.provenance ?? "", bytes: bundle },
      signers: policy.signers.filter(({ retired, signs }) => !retired && signs.includes("provenance")),
      trustedRoot: policy.trustedRoot,
      purpose: "provenance",
    });
  } catch (cause) {
    if (!(cause instanceof TenterhookError)) throw cause;
    const problem = `The provenance of the ${entry.role} "${entry.name}" is refused. ${cause.problem}`;
    const remedy = "Get a statement about this very build, from a signer of trust.toml who may sign provenance.";
    throw new TenterhookError("provenance-invalid", problem, remedy, { cause });
  }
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
  const actual = digestOf(bytes);
  if (actual !== expected) {
    const problem = `${path} is not the ${role} "${name}" that the manifest pins: its digest is ${actual}, not ${expected}.`;
    const remedy = `Restore the pinned file or, if you meant to change it, pin it with ${again} and sign.`;
    throw new TenterhookError("digest-mismatch", problem, remedy, { details: { expected, actual } });
  }
  if (entry.provenance === undefined) return { bytes, provenance: undefined };
  const bundle = await readInside(dir, entry.provenance, MAX_JSON_BYTES, `Restore the provenance of "${name}".`);
  await checkProvenance(policy, entry, bytes, bundle);
  return { bytes, provenance: { digest: digestOf(bundle), bytes: bundle } };
}
