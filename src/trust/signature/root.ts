import type { TrustMaterial } from "@sigstore/verify";
import { messageOf, TenterhookError } from "../../shared/errors.js";
import { decodeText } from "../../shared/text.js";
import { parseJsonObjects } from "./json.js";
import { TrustedRoot, toTrustMaterial } from "./sigstore.js";

const MEDIA_TYPE = /^application\/vnd\.dev\.sigstore\.trustedroot(\+json;version=0\.[12]|\.v0\.[12]\+json)$/;

/** The authorities and logs of a Sigstore trusted root. */
export function parseTrustedRoot(bytes: Uint8Array, file: string): TrustMaterial {
  const text = decodeText(bytes, file);
  try {
    const root = TrustedRoot.fromJSON(parseJsonObjects(text, 1)[0]);
    if (!MEDIA_TYPE.test(root.mediaType)) throw new Error("its mediaType is not that of version 0.1 or 0.2");
    // The format requires a start, and the library would take a missing one for the beginning of time.
    const periods = [
      ...[...root.tlogs, ...root.ctlogs].map((log) => log.publicKey?.validFor),
      ...[...root.certificateAuthorities, ...root.timestampAuthorities].map((authority) => authority.validFor),
    ];
    if (periods.some((period) => Number.isNaN(Number(period?.start)))) {
      throw new Error("one of its logs or authorities has no start of validity");
    }
    return toTrustMaterial(root);
  } catch (cause) {
    const problem = `${file} is not a trusted root to rely on: ${messageOf(cause)}.`;
    const remedy = "Get trusted_root.json afresh from the Sigstore instance that you trust.";
    throw new TenterhookError("signature-invalid", problem, remedy, { cause });
  }
}
