import { TenterhookError } from "./errors.js";
import { quote } from "./text.js";

export const DEFAULT_TARGET = "app::default";
const MAX_TARGET_LENGTH = 1024;

/** The parts of `scope::name[/child][#instance]`. In a pattern, a part may be `*`. */
export interface Target {
  readonly scope: string;
  readonly name: string;
  readonly child: string | undefined;
  readonly instance: string | undefined;
}

/** Parses a target or a pattern. A child may hold further slashes, as a path does. */
export function parseTarget(text: string): Target {
  const match = text.length > MAX_TARGET_LENGTH ? null : /^([^:/#]+)::([^/#]+)(?:\/([^#]+))?(?:#([^#]+))?$/.exec(text);
  const [, scope, name, child, instance] = match ?? [];
  if (scope === undefined || name === undefined) {
    throw new TenterhookError(
      "invalid-event",
      `${quote(text)} is not a target.`,
      `Write scope::name[/child][#instance], such as "agent::coder", with no empty part and at most ${MAX_TARGET_LENGTH} characters.`,
    );
  }
  return { scope, name, child, instance };
}

function partMatches(pattern: string | undefined, part: string | undefined): boolean {
  return pattern === undefined || pattern === part || (pattern === "*" && part !== undefined);
}

export function targetMatches(pattern: Target, target: Target): boolean {
  return (
    partMatches(pattern.scope, target.scope) &&
    partMatches(pattern.name, target.name) &&
    partMatches(pattern.child, target.child) &&
    partMatches(pattern.instance, target.instance)
  );
}
