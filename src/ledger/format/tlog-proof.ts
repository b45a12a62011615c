// Offline proofs of one receipt (c2sp.org/tlog-proof): its index, its inclusion proof and a checkpoint.
import { TenterhookError } from "../../shared/errors.js";
import { toBase64, toUtf8 } from "../../shared/text.js";
import type { LogTrust } from "../../trust/index.js";
import { type Checkpoint, openCheckpoint, parseCount } from "./checkpoint.js";
import { HASH_BYTES, leafHash } from "./merkle.js";
import { fromStrictBase64 } from "./note.js";
import { verifyInclusion } from "./proofs.js";

const HEADER = "c2sp.org/tlog-proof@v1";

export function formatTlogProof(index: number, hashes: readonly Uint8Array[], checkpoint: Checkpoint): string {
  return [HEADER, `index ${index}`, ...hashes.map(toBase64), "", Buffer.from(checkpoint.note).toString()].join("\n");
}

function refuse(problem: string, remedy = "Make the proof again with `tenterhook audit prove`."): TenterhookError {
  return new TenterhookError("proof-invalid", problem, remedy);
}

/** Parses a proof, and verifies that `line` (without its newline) is in the log. Throws `proof-invalid`. */
export function openTlogProof(
  proof: string,
  line: Uint8Array,
  trust: LogTrust,
): { readonly index: number; readonly checkpoint: Checkpoint } {
  const split = proof.indexOf("\n\n");
  const [header, ...fields] = proof.slice(0, Math.max(split, 0)).split("\n");
  if (header !== HEADER) throw refuse(`The proof is not in the format ${HEADER}.`);
  if (fields[0]?.startsWith("extra ") && fromStrictBase64(fields[0].slice("extra ".length))) fields.shift();
  const index = parseCount(/^index (.*)$/.exec(fields.shift() ?? "")?.[1] ?? "");
  if (index === undefined) throw refuse("The proof has no valid index line.");
  const hashes = fields.map((field) => {
    const bytes = fromStrictBase64(field);
    if (bytes?.length !== HASH_BYTES) throw refuse("A line of the proof is not a SHA-256 hash in base64.");
    return bytes;
  });

  let checkpoint: Checkpoint;
  try {
    checkpoint = openCheckpoint(toUtf8(proof.slice(split + 2)), trust, "The proof's checkpoint");
  } catch (cause) {
    if (!(cause instanceof TenterhookError)) throw cause;
    const remedy = "Check that the key is this log's, and that the proof is unchanged.";
    throw new TenterhookError("proof-invalid", cause.problem, remedy, { cause, details: cause.details });
  }
  if (!verifyInclusion(leafHash(line), index, hashes, checkpoint)) {
    const problem = `The proof does not show this receipt at ${index} in a log of ${checkpoint.size}.`;
    throw refuse(problem, "Check that the receipt is the exact line of the log that the proof was made for.");
  }
  return { index, checkpoint };
}
