import { formatSize, type Limits } from "../shared/limits.js";
import { SandboxedGuest } from "./guest.js";
import { NO_SERVICES } from "./host/session.js";
import type { Component, GuestSettings } from "./types.js";

const MIB = 1024 * 1024;
const MAX_TRIES = 12;

/** The limits that a start can be stopped by, each with its manifest key and the most that is worth trying. */
const RAISABLE: Partial<Record<keyof Limits, { key: string; most: number; isSize: boolean }>> = {
  initFuel: { key: "init_fuel", most: 8_000_000_000, isSize: false },
  memory: { key: "memory", most: 2048 * MIB, isSize: true },
  tableElements: { key: "table_elements", most: 10_000_000, isSize: false },
  coreInstances: { key: "core_instances", most: 4096, isSize: false },
  handles: { key: "handles", most: 65_536, isSize: false },
};

function raised(name: keyof Limits, limits: Limits, component: Component): number {
  const floor = name === "memory" ? component.info.initialMemory : 0;
  const doubled = name === "initFuel" ? Math.max(limits.initFuel * 4, 1e7) : Math.max(limits[name], floor, 16) * 2;
  return name === "memory" ? 2 ** Math.ceil(Math.log2(Math.max(doubled, MIB))) : doubled;
}

/** For a module that was `given` some limits, and started under those that were `enough`. */
function adviceFor(given: Limits, enough: Limits, peakMemory: number): string[] {
  const isTight = peakMemory > enough.memory * 0.75;
  const advised = { ...enough, memory: isTight ? enough.memory * 2 : enough.memory };
  return Object.entries(RAISABLE).flatMap(([limit, { key, isSize }]) => {
    const name = limit as keyof Limits;
    if (given[name] === advised[name]) return [];
    const setting = (limits: Limits): string => `${key} = ${isSize ? `"${formatSize(limits[name])}"` : limits[name]}`;
    const problem =
      given[name] === enough[name]
        ? `It starts with ${formatSize(peakMemory)}, which leaves little for payloads.`
        : `It cannot start with ${setting(given)}.`;
    return [`${problem} Set ${setting(advised)}.`];
  });
}

/** Tries to start a module, with an empty state and no application, and says what to set if it cannot. */
export async function adviseLimits(component: Component, settings: GuestSettings): Promise<string[]> {
  let { limits } = settings;
  for (let tries = 1; ; tries++) {
    const guest = new SandboxedGuest(component, { ...settings, limits }, NO_SERVICES);
    const { trap } = guest.start();
    const { passedLimit: name, peakMemory } = guest;
    guest.discard();
    if (trap === undefined) return adviceFor(settings.limits, limits, peakMemory);
    const most = (name && RAISABLE[name]?.most) ?? 0;
    if (name === undefined || limits[name] >= most || tries === MAX_TRIES) {
      const canGrant = trap.trapClass === "capability-denied" && trap.cause !== "sockets" && trap.cause !== "http";
      return [
        `It cannot start. ${trap.message}${canGrant ? " Add that to its `grants` if you trust it with it." : ""}`,
      ];
    }
    limits = { ...limits, [name]: Math.min(most, raised(name, limits, component)) };
  }
}
