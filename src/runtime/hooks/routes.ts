// All that can be worked out before an event comes is worked out here, each time the modules change.
import type { Target } from "../../shared/target.js";
import type { ModuleEntry } from "../../trust/index.js";
import type { Schema } from "../api/events.js";
import { compileConditions, type Predicate } from "../conditions.js";
import type { Feed } from "../observers/feed.js";
import type { Hook } from "./hook.js";

/** A hook, and where in the chains it belongs. */
export interface Placement {
  readonly hook: Hook;
  readonly at: Pick<ModuleEntry, "points" | "match" | "priority" | "stage" | "when" | "onFailure" | "mode">;
}

export interface Link {
  readonly hook: Hook;
  /** `undefined` for any target. */
  readonly match: Target | undefined;
  readonly when: Predicate | undefined;
  /** Whether the chain ends before this link unless the stage before it raised something. */
  readonly gated: boolean;
  readonly closed: boolean;
  readonly monitor: boolean;
}

export interface Route {
  readonly links: readonly Link[];
  readonly observers: readonly { readonly feed: Feed; readonly match: Target | undefined }[];
  readonly schema: Schema | undefined;
}

function narrowing(match: Target): Target | undefined {
  const matchesAll =
    match.scope === "*" && match.name === "*" && match.child === undefined && match.instance === undefined;
  return matchesAll ? undefined : match;
}

/** A stage of monitors gates nothing: trying a hook out must never switch another off. */
function linksOf(placements: readonly Placement[]): Link[] {
  const ordered = placements.toSorted(({ at: a }, { at: b }) => a.stage - b.stage || a.priority - b.priority);
  const enforcing = new Set(ordered.filter(({ at }) => at.mode === "enforce").map(({ at }) => at.stage));
  return ordered.map(({ hook, at }, index) => {
    const before = ordered[index - 1]?.at.stage ?? at.stage;
    const monitor = at.mode === "monitor";
    const gated = before !== at.stage && enforcing.has(before);
    const closed = at.onFailure === "closed" && !monitor;
    return { hook, match: narrowing(at.match), when: compileConditions(at.when), gated, closed, monitor };
  });
}

function byPoint<Item>(items: readonly Item[], pointsOf: (item: Item) => readonly string[]): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    for (const point of pointsOf(item)) {
      const group = groups.get(point);
      if (group === undefined) groups.set(point, [item]);
      else group.push(item);
    }
  }
  return groups;
}

export function compileRoutes(
  points: readonly string[],
  placements: readonly Placement[],
  feeds: readonly Feed[],
  schemas: ReadonlyMap<string, Schema>,
): Map<string, Route> {
  const hooksAt = byPoint(placements, ({ at }) => at.points);
  const feedsAt = byPoint(feeds, ({ module }) => module.entry.points);
  const routeOf = (point: string): Route => ({
    links: linksOf(hooksAt.get(point) ?? []),
    observers: (feedsAt.get(point) ?? []).map((feed) => ({ feed, match: narrowing(feed.module.entry.match) })),
    schema: schemas.get(point),
  });
  return new Map(points.map((point) => [point, routeOf(point)]));
}
