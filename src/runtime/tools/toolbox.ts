import type { Answer, CallContext, Returned } from "../../sandbox/index.js";
import { TenterhookError } from "../../shared/errors.js";
import { suggest } from "../../shared/nearest.js";
import { checkOptions, checkText } from "../../shared/options.js";
import { quote } from "../../shared/text.js";
import type { HostEvent } from "../api/events.js";
import type { ToolCallOptions, ToolInfo, ToolResult, ToolSelector, Tools } from "../api/tools.js";
import { runAround } from "../hooks/around.js";
import type { Dispatcher } from "../hooks/dispatcher.js";
import { checkPayload, eventAt } from "../hooks/event.js";
import { overdue } from "../modules/pool.js";
import { traceJob } from "../modules/supervisor.js";
import { copyOf } from "../payload.js";
import type { Registry } from "../registry.js";
import type { Surroundings } from "../surroundings.js";
import { Catalog, failureOf } from "./catalog.js";
import { type Candidate, Selection } from "./selection.js";

const OPERATION = "tool.execute";

function checkCall(tool: ToolSelector, input: Uint8Array, options: ToolCallOptions): void {
  if (typeof tool === "object") checkOptions(tool, ["tag", "name"], "The tool's selector");
  checkText(typeof tool === "object" ? tool.tag : tool, "The tool's name or tag");
  checkPayload(input);
  checkOptions(options, ["prefer", "fallbacks", "exclude", "principal", "metadata"], "The options of call");
  if (options.prefer !== undefined) checkText(options.prefer, "The option `prefer`");
  for (const list of [options.fallbacks ?? [], options.exclude ?? []]) {
    if (Array.isArray(list) && list.every((name) => typeof name === "string")) continue;
    throw new TenterhookError("usage", "`fallbacks` or `exclude` is not a list of names.", 'Write it like ["a", "b"].');
  }
}

/** Calls tools: choice of a module, the first chain, the schema, the call, the second chain. */
export class Toolbox implements Tools {
  private readonly catalog: Catalog;

  constructor(
    private readonly registry: Registry,
    private readonly dispatcher: Dispatcher,
    private readonly around: Surroundings,
  ) {
    this.catalog = new Catalog(registry, around.warn);
  }

  list(): Promise<ToolInfo[]> {
    return this.catalog.list();
  }

  async describe(name: string): Promise<ToolInfo> {
    checkText(name, "The tool's name");
    const [key, tools] = [await this.catalog.resolve(name), await this.list()];
    const found = tools.find((tool) => tool.name.toLowerCase() === key);
    if (found === undefined) throw await this.missing(name);
    return found;
  }

  async call(tool: ToolSelector, given: Uint8Array, options: ToolCallOptions = {}): Promise<ToolResult> {
    checkCall(tool, given, options);
    const input = copyOf(given);
    const selection = new Selection(this.catalog, this.registry, options);
    const first = await this.choose(selection, tool, input, options);
    // By the tool's own name in lower case, so that no alias or spelling gets around a hook's `match`.
    const event = {
      target: `tool::${first.offer.key}`,
      payload: input,
      principal: options.principal,
      metadata: options.metadata,
    };
    let served: { module: string; result: Returned<Answer> } | undefined;
    const dispatch = (each: HostEvent) => this.dispatcher.dispatch(each);
    const [before, after] = await runAround(dispatch, OPERATION, event, async ({ payload, metadata }) => {
      served = await this.serve(selection, first, eventAt(OPERATION, payload, event, metadata));
      const answer = served.result.value;
      // An error's text goes through the second chain too, since it may hold a secret as well as a result may.
      if (answer.ok) return { payload: answer.output, metadata };
      return { payload: Buffer.from(answer.error), metadata: { ...metadata, "tool.error": "true" } };
    });
    if (served?.result.value.ok === false && after.outcome !== "skipped") {
      const error = Buffer.from(after.payload).toString();
      const problem = `The tool ${first.offer.name} answered with the error ${quote(error, 1000)}.`;
      throw new TenterhookError("tool-failed", problem, "Check the input.", {
        details: { module: served.module, error },
      });
    }
    return {
      outcome: before.outcome === "skipped" ? "skipped" : after.outcome,
      payload: after.payload,
      tool: first.offer.name,
      ...(served && { module: served.module }),
      fuel: served?.result.fuel ?? 0,
      host_fuel: served?.result.hostFuel ?? 0,
      hooks: [...before.hooks, ...after.hooks],
    };
  }

  private async choose(
    selection: Selection,
    tool: ToolSelector,
    input: Uint8Array,
    options: ToolCallOptions,
  ): Promise<Candidate> {
    const { name, tag } = typeof tool === "string" ? { name: tool, tag: undefined } : tool;
    if (tag !== undefined) await selection.rankByTag(tag.toLowerCase(), input, options.prefer !== undefined);
    const candidate = await selection.next(name === undefined ? undefined : await this.catalog.resolve(name));
    if (candidate !== undefined) return candidate;
    if (selection.hindered)
      throw selection.unavailable(tag === undefined ? quote(name ?? "") : `the tag ${quote(tag)}`);
    throw await this.missing(name, tag);
  }

  /** Passes on to the next module only while none has begun the work: a call that trapped may have done half of it. */
  private async serve(
    selection: Selection,
    first: Candidate,
    event: HostEvent,
  ): Promise<{ module: string; result: Returned<Answer> }> {
    for (let next: Candidate | undefined = first; next !== undefined; next = await selection.next(first.offer.key)) {
      const attempt = await this.registry.track(next.module, this.attempt(next, event));
      if (typeof attempt !== "string") return { module: next.module.entry.name, result: attempt };
      selection.passOver(next.module, attempt);
    }
    throw selection.unavailable(quote(first.offer.name));
  }

  /** The call's result, or why this module could not begin it. */
  private async attempt({ module, offer }: Candidate, event: HostEvent): Promise<Returned<Answer> | string> {
    const { supervisor } = this.registry;
    const live = this.dispatcher.accept(event);
    live.tick = this.around.tick;
    const context: CallContext = { principal: live.principal, metadata: live.metadata, depth: 0 };
    const job = { kind: "call", name: offer.name, input: event.payload, context } as const;
    const finding = (await offer.checkInput())(event.payload);
    if (finding.kind === "misfit") {
      const problem = `The input does not fit the schema of ${offer.name}: ${finding.problem}.`;
      throw new TenterhookError("invalid-event", problem, "Correct the input; describing the tool shows its schema.");
    }
    if (finding.kind === "broken") return `has a broken input schema (${finding.problem})`;
    if (finding.kind === "overdue") {
      supervisor.settle(
        module,
        "call",
        overdue(module.parts.settings, job, finding.deadline, "Applying its input schema"),
      );
      return "has an input schema that takes too long to apply";
    }
    const obstacle = this.catalog.obstacle(module);
    if (obstacle !== undefined) return obstacle;

    const trace = this.around.tracing?.begin(live);
    const done = await supervisor.run(module, job);
    const { name } = module.entry;
    traceJob(trace, name, done);
    const { result } = done;
    if (result !== undefined && result.trap === undefined) {
      trace?.end({ outcome: "proceeded" });
      return result;
    }
    trace?.end({ outcome: "aborted", by: name, reason: failureOf(done) });
    if (result === undefined)
      throw new TenterhookError("operational", `${name} ${failureOf(done)}.`, done.error.remedy);
    if (result.trap.starting) return failureOf(done);
    const details = { module: name, trap_class: result.trap.trapClass, cause: result.trap.cause };
    throw new TenterhookError(
      "tool-failed",
      `${name} ${failureOf(done)}.`,
      "`tenterhook try` shows the guest's stack for this input.",
      { details },
    );
  }

  private async missing(name: string | undefined, tag?: string): Promise<TenterhookError> {
    const tools = await this.list();
    const names = tools.flatMap((tool) => (tag === undefined ? [tool.name, ...tool.aliases] : tool.tags));
    const what = [name && `named ${quote(name)}`, tag && `with the tag ${quote(tag)}`].filter(Boolean).join(" ");
    const remedy = suggest(tag ?? name ?? "", names, "`tenterhook call --list` shows the tools.");
    return new TenterhookError("not-found", `There is no tool ${what}.`, remedy);
  }
}
