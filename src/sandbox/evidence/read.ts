import { messageOf, TenterhookError } from "../../shared/errors.js";
import { formatSize } from "../../shared/limits.js";
import { decodeText, quote } from "../../shared/text.js";
import type { Evidence } from "../types.js";
import { evidenceFile } from "./schema.js";
import { EVIDENCE_VERSION, type Recording } from "./write.js";

const MAX_EVIDENCE_BYTES = 256 * 1024 * 1024;

function invalid(detail: string, remedy = "Use the file as the host wrote it."): TenterhookError {
  return new TenterhookError("log-damaged", `The evidence cannot be read: ${detail}.`, remedy);
}

function parseJson(bytes: Uint8Array): unknown {
  if (bytes.length > MAX_EVIDENCE_BYTES) throw invalid(`it is larger than ${formatSize(MAX_EVIDENCE_BYTES)}`);
  try {
    return JSON.parse(decodeText(bytes, "evidence"));
  } catch (error) {
    throw invalid(`it is not JSON (${quote(messageOf(error))})`);
  }
}

export function readRecording(bytes: Uint8Array): Recording {
  const json = parseJson(bytes);
  const version = typeof json === "object" && json !== null && "schema_version" in json ? json.schema_version : 0;
  if (typeof version === "number" && version > EVIDENCE_VERSION) {
    throw invalid(
      `its schema_version is ${version}, and this release reads ${EVIDENCE_VERSION}`,
      "Upgrade Tenterhook.",
    );
  }
  const { data, error } = evidenceFile.safeParse(json);
  if (data !== undefined) return data;
  const [issue] = error.issues;
  throw invalid(`at ${quote(`/${issue?.path.join("/")}`)}, ${issue?.message}`);
}

/** Validates an evidence file, which may come from anyone. */
export function readEvidence(bytes: Uint8Array): Evidence {
  const { settings, request, trap, fuel, hostFuel, earlierCalls } = readRecording(bytes);
  const { point, target } = "event" in request ? request.event : { point: undefined, target: undefined };
  return { settings, request, kind: request.kind, point, target, trap, fuel, hostFuel, earlierCalls };
}
