// The fields of each type of receipt. Reading, explaining and writing a line all work from this one table.
import { TRAP_CLASSES } from "../../shared/traps.js";
import type { Receipt } from "../types.js";

export interface Field {
  /** A regular expression for the value's canonical JSON. */
  readonly pattern: string;
  readonly expected: string;
  readonly optional?: boolean;
}

/** RFC 8785 escapes only what it must, and each in one way. */
const PLAIN = String.raw`[^"\\\x00-\x1f]*`;
const STRING = String.raw`"${PLAIN}(?:\\(?:["\\bfnrt]|u00(?:0[0-7bef]|1[0-9a-f]))${PLAIN})*"`;

const oneOf = (...words: string[]): Field => ({
  pattern: `"(?:${words.join("|")})"`,
  expected: `one of ${words.join(", ")}`,
});
const optional = (field: Field): Field => ({ ...field, optional: true });

const text: Field = { pattern: STRING, expected: "a string" };
const texts: Field = { pattern: String.raw`\[(?:${STRING}(?:,${STRING})*)?\]`, expected: "a list of strings" };
const digest: Field = { pattern: '"blake3:[0-9a-f]{64}"', expected: "blake3: and 64 lower-case hex digits" };
/** Up to 15 digits, which are always exact. `explainLine` also admits the safe integers of 16. */
export const count: Field = { pattern: String.raw`(?:0|[1-9]\d{0,14})`, expected: "a whole number from 0 to 2^53 - 1" };
const time: Field = {
  pattern: String.raw`"\d{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12]\d|3[01])T(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d\.\d{3}Z"`,
  expected: "a UTC time with milliseconds",
};
const attestation_class = oneOf("none", "ecdsa-p256", "ed25519", "ml-dsa-65", "hybrid", "sigstore-keyless");

const header = {
  schema_version: { pattern: "1", expected: "1" },
  seq: count,
  prev: digest,
  tick: count,
  time,
  host: text,
};
const aboutModule = { ...header, name: text, module_digest: digest };
const admission = {
  manifest_digest: digest,
  manifest_serial: count,
  attestation_class,
  signers: texts,
  signature_digest: optional(digest),
};
const register = { ...aboutModule, ...admission, provenance_digest: optional(digest) };
const quarantine = {
  ...aboutModule,
  manifest_digest: digest,
  attestation_class,
  trap_class: oneOf(...TRAP_CLASSES),
  cause: text,
  fuel: count,
  evidence_digest: digest,
};
const reject = {
  ...header,
  name: optional(text),
  manifest_digest: optional(digest),
  code: text,
  reason: text,
  // What was refused may have stated anything as a digest.
  expected_digest: optional(text),
  actual_digest: optional(text),
};
const decision = { ...aboutModule, by: text, reason: text };

/** All fields but `type`, which sorts last. */
export const FIELDS: Readonly<Record<Receipt["type"], Readonly<Record<string, Field>>>> = {
  HookModuleRegister: register,
  ObserverModuleRegister: register,
  ToolModuleRegister: register,
  ManifestRegister: { ...header, ...admission },
  HookQuarantine: quarantine,
  ObserverQuarantine: quarantine,
  ToolQuarantine: quarantine,
  ModuleReject: reject,
  ManifestReject: reject,
  ModuleRelease: decision,
  ModuleUnregister: decision,
  ModuleEnable: decision,
  ModuleDisable: decision,
};

export const RECEIPT_TYPES = Object.keys(FIELDS) as readonly Receipt["type"][];
