import type { Access } from "../http/access.js";
import { DEFAULT_PAGE, MAX_PAGE } from "../http/audit-routes.js";
import { about, COUNT, each, type Properties, ref, type Schema, TEXT, TEXTS } from "./json-schema.js";

export interface Operation {
  readonly id: string;
  readonly summary: string;
  readonly access: Access;
  readonly body?: Schema;
  readonly path?: Properties;
  readonly query?: Properties;
  /** The schema of a JSON answer, or the media type of a text. */
  readonly answer: Schema | string;
  /** The statuses that it has beside those of its access and its body. */
  readonly refusals?: readonly (404 | 409 | 422 | 429)[];
}

const SEQ = { seq: COUNT };
const TIME = about("A date, or an RFC 3339 time with its offset; inclusive.");

function decision(verb: string, summary: string): Operation {
  const path = { module: about("A module's name or digest.") };
  const common = { access: "admin", body: ref("Decision"), answer: ref("Receipt"), refusals: [404, 409] } as const;
  return { ...common, id: `${verb}Module`, summary, path };
}

/** By method and path, under the prefix. */
export const OPERATIONS: Readonly<Record<string, Operation>> = {
  "post /dispatch": {
    id: "dispatch",
    summary: "Run an event through its hooks. An abort or a trap is an outcome, and has the status 200.",
    access: "dispatch",
    body: ref("Event"),
    answer: ref("Result"),
    refusals: [429],
  },
  "post /dispatch/batch": {
    id: "dispatchBatch",
    summary: "Run events in order. Each has a result or an error of its own.",
    access: "dispatch",
    body: ref("Batch"),
    answer: ref("BatchResult"),
    refusals: [429],
  },
  "post /call": {
    id: "callTool",
    summary: "Call a tool, through the hooks at tool.pre_execute and tool.post_execute.",
    access: "dispatch",
    body: ref("ToolCall"),
    answer: ref("ToolResult"),
    refusals: [404, 422, 429],
  },
  "get /tools": { id: "listTools", summary: "List the tools.", access: "dispatch", answer: ref("Tools") },
  "get /tools/{name}": {
    id: "describeTool",
    summary: "Describe a tool.",
    access: "dispatch",
    path: { name: about("A name or an alias.") },
    answer: ref("Tool"),
    refusals: [404],
  },
  "get /modules": { id: "listModules", summary: "List the modules.", access: "read", answer: ref("Modules") },
  "post /modules/{module}/release": decision("release", "Lift a module's quarantine."),
  "post /modules/{module}/enable": decision("enable", "Switch a module on."),
  "post /modules/{module}/disable": decision("disable", "Switch a module off."),
  "post /reload": {
    id: "reload",
    summary: "Switch every worker to the manifest in the folder. If it is refused, the old one keeps running.",
    access: "admin",
    answer: ref("Reload"),
    refusals: [409],
  },
  "get /stats": { id: "getStats", summary: "Get each worker's counts.", access: "read", answer: ref("Stats") },
  "get /metrics": { id: "getMetrics", summary: "Get Prometheus metrics.", access: "read", answer: "text/plain" },
  "get /receipts": {
    id: "listReceipts",
    summary: "List a page of receipts, oldest first.",
    access: "read",
    query: {
      type: about("Whole types, or their first or last word, such as `quarantine`.", TEXTS),
      digest: about("Any digest in the receipt, whole or by its first digits."),
      ...each(TEXT, "name", "trap_class", "host"),
      ...each(COUNT, "from_seq", "from_tick", "to_tick"),
      ...each(TIME, "since", "until"),
      limit: { type: "integer", minimum: 1, maximum: MAX_PAGE, default: DEFAULT_PAGE },
    },
    answer: ref("Receipts"),
  },
  "get /receipts/{seq}": {
    id: "getReceipt",
    summary: "Get a receipt, in the very bytes that its proof is about.",
    access: "read",
    path: SEQ,
    answer: ref("Receipt"),
    refusals: [404],
  },
  "get /receipts/{seq}/proof": {
    id: "proveReceipt",
    summary: "Get a C2SP tlog-proof that a receipt is under the latest checkpoint.",
    access: "read",
    path: SEQ,
    answer: "text/plain",
    refusals: [404],
  },
  "get /checkpoint": {
    id: "getCheckpoint",
    summary: "Get the latest signed C2SP tlog-checkpoint.",
    access: "read",
    answer: "text/plain",
    refusals: [404],
  },
  "get /audit/verify": {
    id: "verifyLog",
    summary: "Verify the whole log. Damage is a result, and has the status 200.",
    access: "read",
    answer: ref("Verification"),
    refusals: [429],
  },
  "get /audit/report": {
    id: "getReport",
    summary: "Get the audit page.",
    access: "page",
    answer: "text/html",
    refusals: [429],
  },
  "get /health": { id: "getHealth", summary: "See that a worker answers.", access: "public", answer: ref("Health") },
  "get /ready": {
    id: "getReadiness",
    summary: "See that it takes events: the status is 503 while it is busy or draining.",
    access: "public",
    answer: ref("Readiness"),
  },
  "get /openapi.json": {
    id: "getOpenApi",
    summary: "Get this document.",
    access: "public",
    answer: { type: "object" },
  },
};
