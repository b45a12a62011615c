import { TenterhookError } from "../../shared/errors.js";
import { undeclaredPoint } from "../../shared/points.js";
import { DEFAULT_TARGET, parseTarget, type Target, targetMatches } from "../../shared/target.js";
import type { DispatchResult, HostEvent, Schema, SeenEvent } from "../api/events.js";
import type { HostListeners } from "../api/host.js";
import { queuedCopyOf } from "../observers/slab.js";
import type { Registry } from "../registry.js";
import type { Surroundings } from "../surroundings.js";
import type { Trace } from "../telemetry/types.js";
import { AppHooks } from "./app-hooks.js";
import { runCascade } from "./cascade.js";
import { runChain } from "./chain.js";
import { checkPayload, LiveEvent, metadataOf, notText, seen } from "./event.js";
import { ModuleHook } from "./hook.js";
import { extended } from "./results.js";
import { compileRoutes, type Route } from "./routes.js";
import { requireSchema } from "./schema.js";

const TARGETS_CACHED = 1024;

/** Takes an event through its chain, to its observers and listeners, and then through what it emitted. */
export class Dispatcher {
  readonly appHooks: AppHooks;
  readonly outcomes = { proceeded: 0, skipped: 0, aborted: 0 };
  cutOff = 0;
  listeners: readonly HostListeners["outcome"][] = [];
  private readonly schemas = new Map<string, Schema>();
  private readonly targets = new Map<string, Target>();
  private latest = { text: DEFAULT_TARGET, target: parseTarget(DEFAULT_TARGET) };
  /** Dropped at each change, and compiled again when it is next needed. */
  private routes: Map<string, Route> | undefined;

  constructor(
    private readonly registry: Registry,
    private readonly around: Surroundings,
  ) {
    const changed = (): void => {
      this.routes = undefined;
    };
    registry.onChange = changed;
    this.appHooks = new AppHooks(around.warn, changed);
  }

  get points(): readonly string[] {
    return this.registry.generation.verified.manifest.points;
  }

  routeOf(point: string): Route {
    const route = (this.routes ?? this.compile()).get(point);
    if (route !== undefined) return route;
    throw typeof point === "string" ? undeclaredPoint(point, this.points) : notText("point");
  }

  setSchema(point: string, schema: Schema): void {
    this.schemas.set(point, schema);
    this.routes = undefined;
  }

  /** Checks the fields that do not depend on the manifest, and makes the event that a chain works on. */
  accept(event: HostEvent): LiveEvent {
    if (typeof event !== "object" || event === null) {
      throw new TenterhookError("invalid-event", "The event is not an object.", "Pass { point, payload }.");
    }
    const { point, target = DEFAULT_TARGET, payload, principal } = event;
    checkPayload(payload);
    if (principal !== undefined && typeof principal !== "string") throw notText("principal");
    const metadata = event.metadata === undefined ? undefined : metadataOf(event.metadata);
    return new LiveEvent(point, target, payload, principal, metadata);
  }

  /** Dispatches an event in a tick of its own. */
  dispatch(event: HostEvent): DispatchResult {
    return this.run(this.accept(event), true);
  }

  run(event: LiveEvent, ownTick: boolean): DispatchResult {
    const route = this.routeOf(event.point);
    const target = this.targetOf(event.target);
    if (route.schema !== undefined) requireSchema(event.point, route.schema, event.payload);
    event.tick = ownTick ? ++this.around.tick : this.around.tick;
    const trace = this.around.tracing?.begin(event);
    const result = this.decide(route, event, target, trace);
    return event.emits === undefined ? result : this.withCascade(result, event, trace);
  }

  targetOf(text: string): Target {
    // Events tend to come in runs for one target, and a comparison costs less than a look-up.
    if (text !== this.latest.text) this.latest = { text, target: this.parse(text) };
    return this.latest.target;
  }

  private parse(text: string): Target {
    let target = this.targets.get(text);
    if (target === undefined) {
      if (typeof text !== "string") throw notText("target");
      target = parseTarget(text);
      if (this.targets.size >= TARGETS_CACHED) this.targets.clear();
      this.targets.set(text, target);
    }
    return target;
  }

  private decide(route: Route, event: LiveEvent, target: Target, trace: Trace | undefined): DispatchResult {
    let result = runChain(route, event, target, trace);
    if (event.metadata !== undefined) result = extended(result, { metadata: Object.fromEntries(event.metadata) });
    trace?.end(result);
    // Apart, since a keyed store would be slower than the test.
    if (result.outcome === "proceeded") this.outcomes.proceeded++;
    else this.outcomes[result.outcome]++;
    if (route.observers.length > 0) this.show(route, event, target, result, trace);
    if (this.listeners.length > 0) this.announce(result, seen(event));
    return result;
  }

  private show(
    route: Route,
    event: LiveEvent,
    target: Target,
    { outcome }: DispatchResult,
    trace: Trace | undefined,
  ): void {
    let copy: SeenEvent | undefined;
    for (const { feed, match } of route.observers) {
      const taker = match === undefined || targetMatches(match, target) ? feed.taker() : undefined;
      if (taker === undefined) continue;
      copy ??= seen(event, queuedCopyOf(event.payload));
      taker.offer(copy, outcome, trace);
    }
  }

  private announce(result: DispatchResult, event: SeenEvent): void {
    for (const listener of this.listeners) this.around.tell("outcome", () => listener(result, event));
  }

  private withCascade(result: DispatchResult, root: LiveEvent, rootTrace: Trace | undefined): DispatchResult {
    const { emitted, cutOff } = runCascade(root, rootTrace, (event, parent) => {
      let route: Route;
      let target: Target;
      try {
        [route, target] = [this.routeOf(event.point), this.targetOf(event.target)];
        checkPayload(event.payload);
        if (route.schema !== undefined) requireSchema(event.point, route.schema, event.payload);
      } catch {
        return undefined;
      }
      const trace = this.around.tracing?.begin(event, parent);
      return { result: this.decide(route, event, target, trace), trace };
    });
    const lost = cutOff.depth + cutOff.total + cutOff.invalid;
    this.cutOff += lost;
    return extended(result, lost > 0 ? { emitted, cut_off: cutOff } : { emitted });
  }

  private compile(): Map<string, Route> {
    const { generation, supervisor, feeds } = this.registry;
    const live = generation.modules.filter((module) => module.enabled && !module.spent);
    const placements = live
      .filter(({ entry }) => entry.role === "hook")
      .map((module) => ({ hook: new ModuleHook(module, supervisor), at: module.entry }));
    const all = [...placements, ...this.appHooks.placements(this.points)];
    this.routes = compileRoutes(
      this.points,
      all,
      live.flatMap((module) => feeds.get(module) ?? []),
      this.schemas,
    );
    return this.routes;
  }
}
