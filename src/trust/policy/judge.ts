/** What the policy makes of signatures that verify, and of the modules that a manifest lists. */
import { TenterhookError } from "../../shared/errors.js";
import type { ModuleEntry } from "../types.js";
import type { Policy, TrustedSigner } from "./read.js";
import { meetsClass, type Signer } from "./signer.js";

/** Why a signer's signature does not count towards admitting a manifest; `undefined` if it counts. */
export function whyNotCounted(policy: Policy, signer: TrustedSigner): string | undefined {
  if (signer.retired) return "is retired";
  if (!signer.signs.includes("manifest")) return "may not sign manifests";
  if (meetsClass(signer.attestationClass, policy.minClass)) return undefined;
  return `signs with ${signer.attestationClass}, which does not meet min_class = "${policy.minClass}"`;
}

/** Those who count among the signers of a manifest, if they reach the threshold. */
export function requireQuorum(policy: Policy, signed: readonly Signer[]): TrustedSigner[] {
  const signers = policy.signers.filter((signer) => signed.includes(signer));
  const counted = signers.filter((signer) => whyNotCounted(policy, signer) === undefined);
  if (counted.length >= policy.threshold) return counted;
  const notes = signers.map((signer) => `${signer.name} ${whyNotCounted(policy, signer) ?? "has signed"}`);
  const problem = `The manifest has ${counted.length} of the ${policy.threshold} distinct signers that trust.toml requires: ${notes.join("; ")}.`;
  const others = policy.signers.filter((signer) => !counted.includes(signer) && !whyNotCounted(policy, signer));
  const remedy =
    counted.length + others.length >= policy.threshold
      ? `Have it signed by ${others.map(({ name }) => name).join(" or ")}, with \`tenterhook sign\`.`
      : "trust.toml lists too few signers that count: add one with `tenterhook keygen`, or ask for less.";
  throw new TenterhookError("policy-refused", problem, remedy);
}

function objectionTo({ name, digest, provenance }: ModuleEntry, policy: Policy): [string, string] | undefined {
  const { allow, deny } = policy;
  const named = (listed: string): boolean => listed.toLowerCase() === name.toLowerCase();
  if (deny.names?.some(named)) return ["its name is on the deny list", "take it off [deny]"];
  if (deny.digests?.includes(digest)) return [`its digest ${digest} is on the deny list`, "take it off [deny]"];
  if (allow.names?.some(named) === false) return ["its name is not on the allow list", "add it to [allow]"];
  if (allow.digests?.includes(digest) === false)
    return [`its digest ${digest} is not on the allow list`, "add it to [allow]"];
  if (policy.requireProvenance && provenance === undefined)
    return ["it has no provenance", "turn off require_provenance"];
  return undefined;
}

/** Disabled modules are judged too, since `enable` or a fallback would run them. */
export function checkLists(policy: Policy, manifestDigest: string, modules: readonly ModuleEntry[]): void {
  if (policy.deny.digests?.includes(manifestDigest)) {
    const problem = `The manifest's digest ${manifestDigest} is on the deny list of trust.toml.`;
    throw new TenterhookError("policy-refused", problem, "Use a later manifest.");
  }
  for (const entry of modules) {
    const objection = objectionTo(entry, policy);
    if (objection === undefined) continue;
    const problem = `The policy refuses the ${entry.role} "${entry.name}": ${objection[0]}.`;
    const remedy = `Mend or remove its entry in the manifest, or ${objection[1]} in trust.toml.`;
    throw new TenterhookError("policy-refused", problem, remedy, {
      details: { name: entry.name, actual: entry.digest },
    });
  }
}
