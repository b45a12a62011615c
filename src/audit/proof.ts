import { explainLine, openTlogProof, parseReceipt } from "../ledger/index.js";
import { TenterhookError } from "../shared/errors.js";
import { isJsonObject, jsonParts, parseJson } from "../shared/json-text.js";
import { logTrustOf, restoreText } from "./source.js";
import type { ProofOptions, ProvenReceipt } from "./types.js";
import { headOf } from "./verify/verify.js";

/** The line that a receipt had in the log. Being canonical JSON, it can be told from a copy that was laid out anew. */
function lineOf(text: string): Buffer {
  const value = parseJson(text);
  const flat =
    isJsonObject(value) &&
    Object.values(value)
      .flat()
      .every((part) => typeof part !== "object");
  const line = flat ? JSON.stringify(value, Object.keys(value).sort()) : text;
  // A key that is given twice would show one value to a reader and prove another.
  return Buffer.from(flat && jsonParts(text).length === Object.keys(value).length ? line : text);
}

export async function checkProof({ receipt: saved, proof, ...keys }: ProofOptions): Promise<ProvenReceipt> {
  const trust = await logTrustOf(keys);
  const line = lineOf(restoreText(saved, "the receipt"));
  const receipt = parseReceipt(line);
  if (receipt === undefined) {
    const remedy = "Give one receipt, as `tenterhook audit show SEQ --json` prints it.";
    throw new TenterhookError("proof-invalid", `The receipt ${explainLine(line)}.`, remedy);
  }
  const { index, checkpoint } = openTlogProof(`${restoreText(proof, "the proof")}\n`, line, trust);
  if (index === receipt.seq) return { receipt, checkpoint: headOf(checkpoint) };
  const problem = `The log holds this line at ${index}, but it says that it is receipt ${receipt.seq}.`;
  throw new TenterhookError("proof-invalid", problem, "Run `tenterhook audit verify` on the log.");
}
