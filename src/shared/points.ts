import { TenterhookError } from "./errors.js";
import { suggest } from "./nearest.js";
import { quote } from "./text.js";

const AROUND = [
  "component.init",
  "component.shutdown",
  "request.dispatch",
  "signal.dispatch",
  "child.spawn",
  "child.run",
  "channel.create",
  "channel.destroy",
  "tool.execute",
  "auth.check",
  "bus.broadcast",
];

/** The points before and after an operation: `tool.execute` has `tool.pre_execute` and `tool.post_execute`. */
export function pointsAround(operation: string): [pre: string, post: string] {
  const split = operation.lastIndexOf(".") + 1;
  const [group, verb] = [operation.slice(0, split), operation.slice(split)];
  return [`${group}pre_${verb}`, `${group}post_${verb}`];
}

export const BUILT_IN_POINTS: readonly string[] = [
  ...AROUND.flatMap(pointsAround),
  "auth.on_grant",
  "bus.on_register",
  "bus.on_unregister",
];

/** Whether an application may declare this name: up to 128 letters, digits, `_` and `-`, in parts joined by dots. */
export function isPointName(name: string): boolean {
  return name.length <= 128 && /^[\w-]+(\.[\w-]+)*$/.test(name);
}

/** The declared points that a name, `*` or `group.*` stands for; empty if there are none. */
export function expandPoint(pattern: string, declared: readonly string[]): string[] {
  if (pattern !== "*" && !pattern.endsWith(".*")) return declared.includes(pattern) ? [pattern] : [];
  const prefix = pattern.slice(0, -1);
  return declared.filter((point) => point.startsWith(prefix));
}

export function undeclaredPoint(point: string, declared: Iterable<string>): TenterhookError {
  const remedy = suggest(point, declared, "A point of your own goes in the manifest's top-level `points`.");
  return new TenterhookError("invalid-event", `The point ${quote(point)} is not declared.`, remedy);
}
