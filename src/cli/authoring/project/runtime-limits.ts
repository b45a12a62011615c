import type { Settings } from "./project.js";

type Needs = Pick<Settings, "fuel" | "memory" | "max_calls">;

/** An interpreter spends hundreds of times the fuel of compiled code, and one unlucky call pays for a collection. */
const COLLECTED: Needs = { fuel: 100_000_000 };

/**
 * componentize-py never frees bytes that it has handed to the host, and StarlingMonkey lets its garbage pass the
 * default memory limit before it collects. Room to grow, and a new instance now and then, keep both running.
 */
const GROWING: Needs = { ...COLLECTED, memory: "256MiB", max_calls: 10_000 };

/** The limits that a language's runtime needs in place of the host's defaults. A project's own come before them. */
export function runtimeLimits({ language, engine }: Settings): Needs {
  if (language === "python" || engine === "starlingmonkey") return GROWING;
  return language === "go" || language === "javascript" || language === "typescript" ? COLLECTED : {};
}
