import { TenterhookError } from "./errors.js";
import { suggest } from "./nearest.js";
import { quote } from "./text.js";

const PLAIN = ["state.read", "state.write", "clock"] as const;
const WITH_ARGUMENT = ["emit", "sink", "app", "env", "fs.read"] as const;
const FORMS = "state.read, state.write, clock, emit:<point>, sink:<name>, app:<name>, env:<NAME> and fs.read:<dir>";

export type Grant =
  | { readonly kind: (typeof PLAIN)[number]; readonly argument?: undefined }
  | { readonly kind: (typeof WITH_ARGUMENT)[number]; readonly argument: string };

export function parseGrant(text: string): Grant {
  const plain = PLAIN.find((kind) => kind === text);
  if (plain !== undefined) return { kind: plain };
  const kind = WITH_ARGUMENT.find((prefix) => text.startsWith(`${prefix}:`) && text.length > prefix.length + 1);
  if (kind !== undefined) return { kind, argument: text.slice(kind.length + 1) };
  const [head = "", tail] = text.split(":");
  const candidates = [...PLAIN, ...WITH_ARGUMENT.map((prefix) => `${prefix}:${tail || "<name>"}`)];
  const remedy = suggest(tail ? text : head, candidates, `The grants are ${FORMS}.`);
  throw new TenterhookError("usage", `${quote(text)} is not a grant.`, remedy);
}
