import { z } from "zod";
import { parseGrant } from "../../shared/grants.js";
import { fromBase64 } from "../../shared/text.js";
import { TRAP_CLASSES } from "../../shared/traps.js";
import type { CallContext, GuestRequest } from "../types.js";
import { SEED_LENGTH } from "../wasi/random.js";
import { EVIDENCE_VERSION, type Recording } from "./write.js";

function isGrant(text: string): boolean {
  try {
    return parseGrant(text) !== undefined;
  } catch {
    return false;
  }
}

const text = z.string();
const count = z.int().nonnegative();
const pairs = z.array(z.tuple([text, text]));
const bytes = text.transform(fromBase64).pipe(z.instanceof(Uint8Array, { error: "expected base64" }));
const instant = text.regex(/^\d{1,20}$/).transform(BigInt);
const fileType = z.enum(["unknown", "directory", "fifo", "symbolic-link", "regular-file"]);
const fileError = z.strictObject({ error: text.regex(/^[a-z-]+$/) });

const exchange = <Q extends string, A extends z.ZodType>(
  question: Q,
  answer: A,
): z.ZodObject<{ question: z.ZodLiteral<Q>; subject: z.ZodString; answer: A }> =>
  z.object({ question: z.literal(question), subject: text, answer });

const appAnswer = z.union([
  z.strictObject({ output: bytes }).transform(({ output }) => ({ ok: true as const, output })),
  z.strictObject({ error: text }).transform(({ error }) => ({ ok: false as const, error })),
]);

const answers = z.array(
  z.discriminatedUnion("question", [
    exchange("state.get", bytes.nullable()),
    exchange("state.size", count),
    exchange("state.entry-size", count),
    exchange("app.call", appAnswer),
    exchange("clock.monotonic", instant),
    exchange("clock.wall", instant),
    exchange(
      "random.seed",
      bytes.refine((seed) => seed.length === SEED_LENGTH, `expected ${SEED_LENGTH} bytes`),
    ),
    exchange("env", text.nullable()),
    exchange("fs.stat", z.union([z.strictObject({ type: fileType, size: count, modified: count }), fileError])),
    exchange("fs.link", z.union([text, fileError])),
    exchange("fs.list", z.union([z.array(z.tuple([text, fileType])), fileError])),
    exchange("fs.read", z.union([bytes, fileError])),
  ]),
);

const tape = z
  .object({ answers, truncated: z.boolean() })
  .transform(({ answers, truncated }) => ({ exchanges: answers, truncated }));

const context = z.object({ principal: text.nullable(), metadata: pairs, depth: count });
const event = context.extend({ point: text, target: text, tick: count, payload: bytes });

function contextOf({ principal, metadata, depth }: z.output<typeof context>): CallContext {
  return { principal: principal ?? undefined, metadata: new Map(metadata), depth };
}

const request = z
  .discriminatedUnion("kind", [
    z.object({ kind: z.enum(["start", "stop", "describe"]) }),
    event.extend({ kind: z.literal("run") }),
    event.extend({ kind: z.literal("observe"), outcome: z.enum(["proceeded", "skipped", "aborted"]) }),
    context.extend({ kind: z.literal("call"), name: text, input: bytes }),
    z.object({ kind: z.literal("probe"), tag: text, sample: bytes }),
  ])
  .transform((read): GuestRequest => {
    if (read.kind === "call") return { kind: "call", name: read.name, input: read.input, context: contextOf(read) };
    if (read.kind !== "run" && read.kind !== "observe") return read;
    const { point, target, tick, payload } = read;
    const event = { point, target, tick, payload, ...contextOf(read) };
    return read.kind === "run" ? { kind: "run", event } : { kind: "observe", event, outcome: read.outcome };
  });

const trap = z
  .object({
    trap_class: z.enum(TRAP_CLASSES),
    cause: text,
    message: text,
    stack: z.array(text),
    starting: z.boolean(),
  })
  .transform(({ trap_class, ...rest }) => ({ trapClass: trap_class, ...rest }));

const limits = z
  .object({
    fuel: count,
    init_fuel: count,
    memory: count,
    stack: count,
    table_elements: count,
    core_instances: count,
    output: count,
    effects: count,
    log: count,
    handles: count,
    state: count,
  })
  .transform(({ init_fuel, table_elements, core_instances, ...rest }) => ({
    ...rest,
    initFuel: init_fuel,
    tableElements: table_elements,
    coreInstances: core_instances,
  }));

export const evidenceFile: z.ZodType<Recording> = z
  .object({
    schema_version: z.literal(EVIDENCE_VERSION),
    trap: trap.nullable(),
    fuel: count,
    host_fuel: count,
    earlier_calls: count,
    started_by_call: z.boolean(),
    limits,
    grants: z.array(text.refine(isGrant, "expected a grant")),
    config: pairs,
    request,
    start: tape,
    call: tape,
  })
  .transform((file) => ({
    settings: { limits: file.limits, grants: file.grants, config: Object.fromEntries(file.config) },
    request: file.request,
    trap: file.trap ?? undefined,
    fuel: file.fuel,
    hostFuel: file.host_fuel,
    earlierCalls: file.earlier_calls,
    startedByCall: file.started_by_call,
    startTape: file.start,
    callTape: file.call,
  }));
