import type { CallResult, Effect, Returned, Trapped, Verdict } from "../../sandbox/index.js";
import { asTenterhookError } from "../../shared/errors.js";
import { type Target, targetMatches } from "../../shared/target.js";
import type { DispatchResult, HookReport, Schema } from "../api/events.js";
import { reportOf } from "../modules/supervisor.js";
import { jsonOf } from "../payload.js";
import type { Trace } from "../telemetry/types.js";
import type { LiveEvent } from "./event.js";
import type { Hook } from "./hook.js";
import { newReports, verdictReport } from "./results.js";
import type { Link, Route } from "./routes.js";
import { checkSchema } from "./schema.js";

const UNPARSED = Symbol();

/** A `modify` that breaks the point's schema counts as a trap. */
function againstSchema(result: CallResult<Verdict>, schema: Schema): CallResult<Verdict> {
  if (result.trap !== undefined || result.value.verdict !== "modify") return result;
  const { problem } = checkSchema(schema, result.value.payload);
  if (problem === undefined) return result;
  const message = `Its payload does not fit the point's schema: ${problem}.`;
  const trap = { trapClass: "other", cause: "schema", message, stack: [], starting: false } as const;
  return { trap, fuel: result.fuel, hostFuel: result.hostFuel, logs: result.logs } satisfies Trapped;
}

/** Calls a hook and adds its report. Gives the result if it returned. */
function consult(
  hook: Hook,
  link: Link,
  route: Route,
  event: LiveEvent,
  reports: HookReport[],
): Returned<Verdict> | undefined {
  const { name } = hook;
  let result: CallResult<Verdict>;
  try {
    result = hook.call(event);
  } catch (thrown) {
    const { problem } = asTenterhookError(thrown);
    hook.failed(problem);
    reports.push({ name, error: problem });
    return undefined;
  }
  if (route.schema !== undefined) result = againstSchema(result, route.schema);
  if (result.trap !== undefined) {
    hook.trapped(result, event);
    reports.push(reportOf(name, result));
    return undefined;
  }
  hook.returned(result, !link.monitor);
  reports.push(verdictReport(name, result));
  return result;
}

/** Adds to the latest report what only a monitor or a stand-in has to say. */
function qualify(reports: HookReport[], link: Link, hook: Hook, verdict: Verdict | undefined): void {
  Object.assign(reports.at(-1) as HookReport, {
    ...(link.monitor && { monitor: true }),
    ...(link.monitor && verdict?.verdict === "abort" && { reason: verdict.reason }),
    ...(hook !== link.hook && { stands_in_for: link.hook.name }),
  });
}

/** Applies the effects that concern the chain, and says whether one was an annotation. */
function applyEffects(effects: readonly Effect[], event: LiveEvent): boolean {
  let annotated = false;
  for (const effect of effects) {
    if (effect.kind === "annotate") {
      event.metadata ??= new Map();
      event.metadata.set(effect.key, effect.value);
      annotated = true;
    } else if (effect.kind === "emit") {
      event.emits ??= [];
      event.emits.push(effect);
    }
  }
  return annotated;
}

function failClosed(by: string, event: LiveEvent, hooks: HookReport[]): DispatchResult {
  const { name, quarantined, trap_class, cause } = hooks.at(-1) as HookReport;
  const what = quarantined
    ? "is quarantined"
    : trap_class
      ? `trapped (${trap_class}: ${cause})`
      : "could not be called";
  return { outcome: "aborted", payload: event.payload, reason: `${name} ${what}, and fails closed.`, by, hooks };
}

/** Runs a point's hooks in order, and leaves the event as they left it. Nothing that a hook does makes it throw. */
export function runChain(route: Route, event: LiveEvent, target: Target, trace: Trace | undefined): DispatchResult {
  const hooks = newReports();
  const { links } = route;
  /** Whether a hook of the current stage modified, annotated, trapped or was out. */
  let raised = false;
  let json: unknown = UNPARSED;
  for (let index = 0; index < links.length; index++) {
    const link = links[index] as Link;
    if (link.gated) {
      if (!raised) break;
      raised = false;
    }
    if (link.hook.status.spent || (link.match !== undefined && !targetMatches(link.match, target))) continue;
    if (link.when !== undefined) {
      if (json === UNPARSED) json = jsonOf(event.payload);
      if (!link.when(json)) continue;
    }

    let hook: Hook | undefined = link.hook;
    if (hook.status.quarantined) {
      hooks.push({ name: hook.name, quarantined: true });
      raised ||= !link.monitor;
      hook = hook.standIn();
    }
    let result: Returned<Verdict> | undefined;
    if (hook !== undefined) {
      const start = trace === undefined ? 0 : performance.now();
      result = consult(hook, link, route, event, hooks);
      if (link.monitor || hook !== link.hook) qualify(hooks, link, hook, result?.value);
      trace?.module(hooks.at(-1) as HookReport, start, performance.now());
    }
    if (link.monitor) continue;
    if (result === undefined || hook === undefined) {
      if (link.closed) return failClosed(link.hook.name, event, hooks);
      raised = true;
      continue;
    }

    if (result.effects !== undefined && applyEffects(result.effects, event)) raised = true;
    const { value } = result;
    if (value.verdict === "proceed") continue;
    if (value.verdict === "halt") break;
    if (value.verdict === "skip") return { outcome: "skipped", payload: value.payload, by: hook.name, hooks };
    if (value.verdict === "abort")
      return { outcome: "aborted", payload: event.payload, reason: value.reason, by: hook.name, hooks };
    event.payload = value.payload;
    json = UNPARSED;
    raised = true;
  }
  return { outcome: "proceeded", payload: event.payload, hooks };
}
