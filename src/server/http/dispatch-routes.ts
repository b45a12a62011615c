import { setImmediate as nextTurn } from "node:timers/promises";
import type { Host, ToolSelector } from "../../index.js";
import {
  formatResult,
  type PayloadLine,
  parseEventLine,
  parsePayloadLine,
  stringField,
} from "../../shared/event-line.js";
import { jsonParts } from "../../shared/json-text.js";
import { formatSize, MAX_PAYLOAD_BYTES } from "../../shared/limits.js";
import type { HttpSettings } from "../settings.js";
import { Load, QUEUE_FULL } from "./load.js";
import { Problem, problemOf } from "./problems.js";
import { bodyText, parseBody, type Request, type Route } from "./route.js";

export const MAX_BATCH_EVENTS = 1000;

/** How long a batch holds the event loop before it lets other requests in. */
const SLICE_MS = 10;
const BATCH_EXAMPLE = '{"events":[{"point":"tool.pre_execute","payload":{}}]}';
const ANSWER_FULL = new Problem(
  "too-large",
  `The results before it fill ${formatSize(MAX_PAYLOAD_BYTES)}, so this was not run. Send it in another batch.`,
);

/** Each event as it was typed, so that its numbers keep their digits. */
function eventsOf(text: string): string[] {
  const { events } = parseBody(text, ["events"], BATCH_EXAMPLE);
  if (Array.isArray(events) && events.length > MAX_BATCH_EVENTS) {
    throw new Problem("too-large", `The batch has ${events.length} events. Send at most ${MAX_BATCH_EVENTS} at once.`);
  }
  const [list, twin] = jsonParts(text);
  if (!Array.isArray(events) || list === undefined || twin !== undefined) {
    throw new Problem("usage", `The body needs one list of "events". Write it like ${BATCH_EXAMPLE}.`);
  }
  return jsonParts(list[1]).map(([, event]) => event);
}

function namesField({ fields }: PayloadLine, key: string): string[] | undefined {
  const value = fields[key] ?? undefined;
  if (value === undefined || (Array.isArray(value) && value.every((name) => typeof name === "string"))) return value;
  throw new Problem("invalid-event", `"${key}" is not a list of modules. Write it like ["first","second"].`);
}

function selectorOf({ fields }: PayloadLine): ToolSelector {
  const [name, tag] = [stringField(fields, "tool"), stringField(fields, "tag")];
  if (tag !== undefined) return { tag, name };
  if (name !== undefined) return name;
  throw new Problem("invalid-event", 'There is no "tool". Name one, or give a "tag"; GET /v1/tools lists them.');
}

/** The line with the request's trace headers in its metadata, unless it names a parent of its own. */
function withTraceHeaders<Line extends PayloadLine>(line: Line, { headers }: Request): Line {
  const { traceparent, tracestate } = headers;
  if (typeof traceparent !== "string" || line.metadata?.traceparent !== undefined) return line;
  return {
    ...line,
    metadata: { ...line.metadata, traceparent, ...(typeof tracestate === "string" && { tracestate }) },
  };
}

export function dispatchRoutes(host: Host, { maxWaitMs, trace }: HttpSettings): Route[] {
  const load = new Load(host, maxWaitMs);

  function dispatch(text: string, request: Request): string {
    const event = parseEventLine(text);
    return formatResult(event.key, host.dispatch(trace ? withTraceHeaders(event, request) : event), event);
  }

  /** Once an event is turned away, so are all after it: what ran is always the front of the batch. */
  async function dispatchBatch(request: Request): Promise<string> {
    const results: string[] = [];
    let size = 0;
    let patienceMs = maxWaitMs;
    let sliceEnd = performance.now() + SLICE_MS;
    let stop: Problem | undefined;
    for (const [index, event] of eventsOf(bodyText(request)).entries()) {
      if (performance.now() > sliceEnd) {
        await nextTurn();
        sliceEnd = performance.now() + SLICE_MS;
      }
      if (stop === undefined && host.busy) patienceMs -= await load.waitForRoom(patienceMs);
      stop ??= host.busy ? QUEUE_FULL : size > MAX_PAYLOAD_BYTES ? ANSWER_FULL : undefined;
      try {
        if (stop !== undefined) throw stop;
        results.push(dispatch(event, request));
      } catch (error) {
        results.push(JSON.stringify({ ...problemOf(error).toJSON(), index }));
      }
      size += results[index]?.length ?? 0;
    }
    return `{"results":[${results.join(",")}]}`;
  }

  async function call(request: Request): Promise<string> {
    const parsed = parsePayloadLine(bodyText(request), ["tool", "tag", "prefer", "fallbacks", "exclude"]);
    const line = trace ? withTraceHeaders(parsed, request) : parsed;
    const result = await host.tools.call(selectorOf(line), line.payload, {
      principal: line.principal,
      metadata: line.metadata,
      prefer: stringField(line.fields, "prefer"),
      fallbacks: namesField(line, "fallbacks"),
      exclude: namesField(line, "exclude"),
    });
    return formatResult(line.key, result);
  }

  const access = "dispatch";
  return [
    {
      method: "POST",
      path: "/dispatch",
      access,
      answer(request): string {
        load.refuseIfOverloaded();
        return dispatch(bodyText(request), request);
      },
    },
    { method: "POST", path: "/dispatch/batch", access, answer: (request) => load.hold(() => dispatchBatch(request)) },
    { method: "POST", path: "/call", access, answer: (request) => load.hold(() => call(request)) },
    { method: "GET", path: "/tools", access, answer: async () => ({ tools: await host.tools.list() }) },
    { method: "GET", path: "/tools/:name", access, answer: ({ params }) => host.tools.describe(params.name ?? "") },
  ];
}
