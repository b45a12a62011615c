/** What we use of Sigstore's libraries. */
import type * as Bundles from "@sigstore/bundle";
import type * as Specs from "@sigstore/protobuf-specs";
import type * as Verification from "@sigstore/verify";
import { requireDependency } from "../../shared/commonjs.js";

export const { bundleFromJSON, ValidationError } = requireDependency<typeof Bundles>("@sigstore/bundle");
export const { HashAlgorithm, TrustedRoot } = requireDependency<typeof Specs>("@sigstore/protobuf-specs");
export const { toSignedEntity, toTrustMaterial, Verifier } = requireDependency<typeof Verification>("@sigstore/verify");
