import type { GuestSettings, Trap } from "../../../sandbox/index.js";
import { formatSize, type Limits } from "../../../shared/limits.js";
import { limitKeys } from "./settings.js";

const OWN_FLAGS: Partial<Record<keyof Limits, string>> = {
  fuel: "--fuel ",
  initFuel: "--init-fuel ",
  memory: "--memory ",
};
const SIZES: readonly (keyof Limits)[] = ["memory", "stack", "output", "state"];
const NEVER_GRANTED = ["sockets", "http"];

function budgetHint({ message }: Trap, { limits, maxCalls }: GuestSettings, earlierCalls: number): string | undefined {
  // Several limits share a cause, and the message says which it was.
  const [name, key] = [...limitKeys()].find(([candidate]) => message.includes(`\`${candidate}\``)) ?? [];
  if (key === undefined) return undefined;
  const more = SIZES.includes(key) ? formatSize(2 * limits[key]) : 10 * limits[key];
  const raise = `If it needs more, try ${OWN_FLAGS[key] ?? `--limit ${name}=`}${more}, and set ${name} in the manifest.`;
  if (key === "fuel") return `${raise} --profile shows where the fuel goes.`;
  if (key !== "memory" || earlierCalls < 2 || maxCalls !== undefined) return raise;
  return `${raise} If it grows with each call, try --max-calls ${Math.ceil(earlierCalls / 2)}, and set max_calls.`;
}

/** What to set or grant so that the call does not trap this way. */
export function hintFor(trap: Trap, settings: GuestSettings, earlierCalls: number): string | undefined {
  if (trap.trapClass === "budget-exceeded") return budgetHint(trap, settings, earlierCalls);
  if (trap.cause === "init-failed") return "If `init` needs a value, give it with --config KEY=VALUE.";
  if (trap.trapClass !== "capability-denied") return undefined;
  return NEVER_GRANTED.includes(trap.cause)
    ? "No grant allows this. To reach outside, a module calls the application through `app` or writes to a sink."
    : `Try --grant ${trap.cause}, and add it to grants in the manifest.`;
}
