import { TRAP_CLASSES } from "../../shared/traps.js";
import { MAX_DECISION_TEXT } from "../http/admin-routes.js";
import { MAX_BATCH_EVENTS } from "../http/dispatch-routes.js";
import {
  about,
  COUNT,
  closed,
  each,
  FLAG,
  listOf,
  mapOf,
  object,
  type Properties,
  ref,
  type Schema,
  TEXT,
  TEXTS,
  words,
} from "./json-schema.js";

const OUTCOME = words("proceeded", "skipped", "aborted");
const TRAP_CLASS = words(...TRAP_CLASSES);
const ROLE = words("hook", "observer", "tool");
const STATUS = words("active", "disabled", "quarantined", "standing-in", "retired");
const HOOKS = about("Each hook that ran, trapped or was out, in order.", listOf(ref("HookReport")));
const DECISION_TEXT = { ...TEXT, pattern: "\\S", maxLength: MAX_DECISION_TEXT };

const CONTEXT = { principal: TEXT, metadata: mapOf(TEXT) };
const ENDING = { by: about("The hook that skipped or aborted."), reason: about("Why it aborted.") };
const PROBLEM = { error: about("Cause and remedy, for people."), code: about("What to switch on.") };
const PAYLOAD = {
  payload: { description: "Any JSON. Numbers keep their digits." },
  text: TEXT,
  base64: { ...TEXT, contentEncoding: "base64" },
};

/** An object with exactly one of the payload's keys. */
function carrying(required: Properties, optional: Properties): Schema {
  const oneOf = Object.keys(PAYLOAD).map((key) => ({ required: [key] }));
  return { ...object(required, { ...PAYLOAD, ...optional }), oneOf };
}

const DISPATCH: Properties = {
  Event: closed(carrying({ point: TEXT }, { target: about("scope::name[/child][#instance]"), ...CONTEXT })),
  Result: about(
    "The payload is under the key that it went in by, or under `base64` where it no longer fits that key.",
    carrying(
      { outcome: OUTCOME, hooks: HOOKS },
      {
        ...ENDING,
        metadata: mapOf(TEXT),
        emitted: listOf(object({ outcome: OUTCOME, point: TEXT, target: TEXT, depth: COUNT, hooks: HOOKS }, ENDING)),
        cut_off: about("Emitted events that did not run.", object(each(COUNT, "depth", "total", "invalid"))),
      },
    ),
  ),
  HookReport: object(
    { name: TEXT },
    {
      verdict: words("proceed", "modify", "halt", "skip", "abort"),
      trap_class: TRAP_CLASS,
      ...each(TEXT, "cause", "error", "reason", "stands_in_for"),
      ...each(FLAG, "quarantined", "monitor"),
      ...each(COUNT, "fuel", "host_fuel"),
    },
  ),
  Batch: closed(object({ events: { ...listOf(ref("Event")), maxItems: MAX_BATCH_EVENTS } })),
  BatchResult: object({ results: listOf({ oneOf: [ref("Result"), ref("BatchProblem")] }) }),
  BatchProblem: about("The event at this index, from 0, did not run.", object({ ...PROBLEM, index: COUNT })),
  ToolCall: {
    ...closed(
      carrying(
        {},
        {
          tool: about("A name or an alias, in any case."),
          tag: about("Chooses the claimant whose probe scores the input highest."),
          prefer: about("A module to try first."),
          fallbacks: about("The modules to try next, in place of all others.", TEXTS),
          exclude: TEXTS,
          ...CONTEXT,
        },
      ),
    ),
    anyOf: [{ required: ["tool"] }, { required: ["tag"] }],
  },
  ToolResult: carrying(
    { outcome: words("proceeded", "skipped"), tool: TEXT, hooks: HOOKS, ...each(COUNT, "fuel", "host_fuel") },
    { module: about("The module that served; absent if a hook skipped the call.") },
  ),
  Tool: object({ ...each(TEXT, "name", "description", "input_schema"), ...each(TEXTS, "aliases", "tags", "modules") }),
  Tools: object({ tools: listOf(ref("Tool")) }),
};

const HOST: Properties = {
  Manifest: object(
    { ...each(TEXT, "name", "manifest_digest", "attestation_class"), serial: COUNT, signers: TEXTS },
    { expires: TEXT },
  ),
  Module: object(
    {
      ...each(TEXT, "name", "module_digest"),
      ...each(TEXTS, "points", "grants"),
      role: ROLE,
      status: STATUS,
      priority: { type: "integer" },
    },
    { trap_class: TRAP_CLASS, cause: TEXT },
  ),
  Modules: object({ manifest: ref("Manifest"), modules: listOf(ref("Module")) }),
  Decision: closed(object({ reason: DECISION_TEXT }, { by: { ...DECISION_TEXT, default: "admin token" } })),
  Reload: object({ manifest: ref("Manifest"), ...each(TEXTS, "added", "replaced", "kept", "removed") }),
  Stats: object({ restarts: COUNT, workers: listOf(ref("WorkerStats")) }),
  WorkerStats: object({
    ...each(COUNT, "worker", "pid", "tick", "emitted_cut_off"),
    manifest_digest: TEXT,
    events: object(each(COUNT, "proceeded", "skipped", "aborted")),
    modules: listOf(ref("ModuleStats")),
    ingress: object({ queued: COUNT, answers: mapOf(COUNT) }),
    ...each(listOf(ref("DeliveryStats")), "sinks", "notifiers"),
    traces: object(each(COUNT, "sampled", "dropped")),
    log: object({ size: COUNT, reachable: FLAG }),
  }),
  ModuleStats: object({
    name: TEXT,
    role: ROLE,
    status: STATUS,
    traps: mapOf(COUNT),
    ...each(COUNT, "calls", "fuel", "host_fuel", "errors", "queued", "dropped"),
  }),
  DeliveryStats: object({
    name: TEXT,
    circuit: words("closed", "open", "half-open"),
    ...each(COUNT, "queued", "delivered", "dropped", "failures"),
  }),
  Health: object({ status: words("ok") }),
  Readiness: object({ status: words("ready", "busy", "draining") }),
  Problem: object(PROBLEM),
};

const LOG: Properties = {
  Receipt: about("The rest of its keys depend on its `type`.", {
    ...object({ ...each(COUNT, "schema_version", "seq", "tick"), ...each(TEXT, "prev", "type", "time", "host") }),
    additionalProperties: true,
  }),
  Receipts: object(
    { receipts: listOf(ref("Receipt")) },
    { next_seq: about("The `from_seq` of the next page; absent on the last.", COUNT) },
  ),
  Verification: object(
    {
      ok: FLAG,
      receipts: COUNT,
      stored: object(each(COUNT, "manifests", "modules", "evidence")),
      notes: listOf(object({ ...each(TEXT, "kind", "message"), ...each(COUNT, "seq", "count") })),
    },
    {
      damage: object(each(TEXT, "kind", "problem", "remedy"), { seq: COUNT }),
      checkpoint: object({ ...each(TEXT, "origin", "root", "log_key"), size: COUNT }),
    },
  ),
};

export const SCHEMAS: Properties = { ...DISPATCH, ...HOST, ...LOG };
