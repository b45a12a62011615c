const KIB = 1024;
const MIB = 1024 * KIB;
const GIB = 1024 * MIB;

export type Role = "hook" | "observer" | "tool";

export const ROLES: readonly Role[] = ["hook", "observer", "tool"];

/** What one module may use. Each is a manifest key of the same name in snake case; sizes are in bytes. */
export interface Limits {
  /** Per call, host calls included. */
  readonly fuel: number;
  /** Per instantiation: start functions and `lifecycle.init`. */
  readonly initFuel: number;
  /** All of an instance's linear memories together. */
  readonly memory: number;
  /** The call stack, by the meter's own weight for each frame. */
  readonly stack: number;
  /** All of an instance's tables together. */
  readonly tableElements: number;
  /** Core instances inside one component instance. */
  readonly coreInstances: number;
  /** Bytes that one call may hand back: its result and its effects together. */
  readonly output: number;
  /** Effects that one call may buffer. */
  readonly effects: number;
  /** Log bytes kept from one call; the rest is cut off and counted. */
  readonly log: number;
  /** Host resource handles that an instance may hold at once. */
  readonly handles: number;
  /** Keys and values in the module's `state`. */
  readonly state: number;
}

export const MAX_MODULE_BYTES: number = 256 * MIB;
export const MAX_PAYLOAD_BYTES: number = 64 * MIB;

export function defaultLimits(role: Role): Limits {
  return {
    fuel: role === "observer" ? 100_000_000 : 10_000_000,
    initFuel: 2_000_000_000,
    memory: 64 * MIB,
    stack: 512 * KIB,
    tableElements: 1_000_000,
    coreInstances: 256,
    output: 32 * MIB,
    effects: 1024,
    log: 64 * KIB,
    handles: 1024,
    state: 16 * MIB,
  };
}

const UNITS: Readonly<Record<string, number>> = { b: 1, kb: 1e3, mb: 1e6, gb: 1e9, kib: KIB, mib: MIB, gib: GIB };

/** Reads a size such as `64MiB`, `1.5 GB` or `4096`; `undefined` if it is none. */
export function parseSize(text: string): number | undefined {
  const match = /^\s*(\d+(?:\.\d+)?)\s*([kmg]i?b|b)?\s*$/i.exec(text);
  if (match === null) return undefined;
  const bytes = Math.round(Number(match[1]) * (UNITS[match[2]?.toLowerCase() ?? "b"] ?? 1));
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

/** Writes a size in a form that `parseSize` reads, rounded up to a tenth of its unit. */
export function formatSize(bytes: number): string {
  const [unit, size] =
    bytes >= GIB ? ["GiB", GIB] : bytes >= MIB ? ["MiB", MIB] : bytes >= KIB ? ["KiB", KIB] : ["B", 1];
  return `${Math.ceil((bytes / size) * 10) / 10}${unit}`;
}
