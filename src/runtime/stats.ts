import type { ModuleStats } from "./api/status.js";
import type { Module } from "./modules/module.js";
import type { Registry } from "./registry.js";

export function moduleStatsOf(registry: Registry): ModuleStats[] {
  return registry.statuses().map(({ name, role, status }, index) => {
    const module = registry.generation.modules[index] as Module;
    const { calls, fuel, hostFuel, traps, errors, dropped } = module.parts.counts;
    const queued = registry.feeds.get(module)?.length ?? 0;
    return { name, role, status, calls, fuel, host_fuel: hostFuel, traps: { ...traps }, errors, queued, dropped };
  });
}
