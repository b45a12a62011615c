import { formatSize, type Limits } from "../shared/limits.js";
import { quote } from "../shared/text.js";
import type { TrapClass } from "./types.js";

const MAX_CAUSE_LENGTH = 256;

/** The host's reason for ending a call. */
export class Fault extends Error {
  readonly trapClass: TrapClass;
  override readonly cause: string;

  constructor(trapClass: TrapClass, cause: string, message: string) {
    super(message);
    this.trapClass = trapClass;
    this.cause = cut(cause, MAX_CAUSE_LENGTH);
  }
}

/** The start of a text, as a copy that ends on a whole character and keeps no larger string alive. */
export function cut(text: string, length: number): string {
  return Buffer.from(text.slice(0, length)).toString();
}

const count = (amount: number): string => amount.toLocaleString("en-US");

/** For each limit: the trap's cause, and what to tell people. */
const OVER_LIMIT: Record<Exclude<keyof Limits, "log">, [cause: string, describe: (limit: number) => string]> = {
  fuel: ["fuel", (limit) => `It used all of its \`fuel\` (${count(limit)}).`],
  initFuel: ["fuel", (limit) => `It used all of its \`init_fuel\` (${count(limit)}) while starting.`],
  memory: ["memory", (limit) => `It needs more than its \`memory\` (${formatSize(limit)}).`],
  tableElements: ["memory", (limit) => `Its tables need more than its \`table_elements\` (${count(limit)}).`],
  coreInstances: ["memory", (limit) => `It has more than its \`core_instances\` (${count(limit)}).`],
  handles: ["memory", (limit) => `It holds more than its \`handles\` (${count(limit)}).`],
  stack: ["stack", (limit) => `Its calls nest deeper than its \`stack\` (${formatSize(limit)}).`],
  output: ["output", (limit) => `Its result and effects come to more than its \`output\` (${formatSize(limit)}).`],
  effects: ["output", (limit) => `It asked for more than its \`effects\` (${count(limit)}).`],
  state: ["output", (limit) => `Its keys and values would pass its \`state\` quota (${formatSize(limit)}).`],
};

export class OverLimit extends Fault {
  readonly limit: keyof typeof OVER_LIMIT;

  constructor(limit: keyof typeof OVER_LIMIT, limits: Limits) {
    const [cause, describe] = OVER_LIMIT[limit];
    super("budget-exceeded", cause, describe(limits[limit]));
    this.limit = limit;
  }
}

export function denied(grant: string): Fault {
  return new Fault("capability-denied", grant, `It made a call that needs the grant ${quote(grant)}.`);
}

/** Whether a bad value was a result that the guest returned, or an argument that it gave the host. */
export type Misuse = "invalid-result" | "invalid-argument";

export function misuse(cause: Misuse, detail: string): Fault {
  const what = cause === "invalid-result" ? "returned an invalid result" : "made an invalid call to the host";
  return new Fault("other", cause, `It ${what}: ${detail}.`);
}
