import { join } from "node:path";
import type { Settings } from "./project.js";

export const EVENTS_FILE = "events.jsonl";

/** A command as it would be typed into a POSIX shell. */
export function commandLine(words: readonly string[]): string {
  return words.map((word) => (/^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`)).join(" ");
}

function flags(flag: string, values: readonly (string | number | undefined)[]): string[] {
  return values.flatMap((value) => (value === undefined ? [] : [flag, String(value)]));
}

/** The arguments of `tenterhook` that test a built module, and that add it to a host, with the project's settings. */
export function nextSteps(settings: Settings, folder: string, file: string): { try: string[]; add: string[] } {
  const config = Object.entries(settings.config).map((entry) => entry.join("="));
  const common = [
    ...flags("--grant", settings.grants),
    ...flags("--config", config),
    ...flags("--fuel", [settings.fuel]),
    ...flags("--init-fuel", [settings.init_fuel]),
    ...flags("--memory", [settings.memory]),
    ...flags("--max-calls", [settings.max_calls]),
  ];
  return {
    try: ["try", file, join(folder, EVENTS_FILE), ...common],
    add: ["add", file, "--name", settings.name, ...flags("--point", settings.points), ...common],
  };
}
