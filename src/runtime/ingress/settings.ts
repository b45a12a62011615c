import { checkChoice, checkCount, checkOptions } from "../../shared/options.js";
import type { IngressOptions } from "../api/ingress.js";

export interface IngressSettings extends Required<Omit<IngressOptions, "sources" | "quota">> {
  weightOf(source: string): number;
  quotaOf(source: string): number;
}

export function ingressSettings(options: IngressOptions = {}): IngressSettings {
  checkOptions(
    options,
    ["tick", "capacity", "perTick", "quota", "sources", "maxLag", "rememberIds"],
    "The option `ingress`",
  );
  const {
    tick = "auto",
    capacity = 10_000,
    perTick = 256,
    quota = capacity,
    maxLag = 1000,
    rememberIds = 100_000,
  } = options;
  if (typeof tick === "number") checkCount(tick, "ingress.tick");
  else checkChoice(tick, "ingress.tick", ["auto", "manual"]);
  for (const [name, value] of Object.entries({ capacity, perTick, quota, rememberIds }))
    checkCount(value, `ingress.${name}`);
  checkCount(maxLag, "ingress.maxLag", 0);
  const sources = new Map(Object.entries(options.sources ?? {}));
  for (const [name, source] of sources) {
    checkOptions(source ?? null, ["weight", "quota"], `ingress.sources.${name}`);
    checkCount(source.weight, `ingress.sources.${name}.weight`);
    checkCount(source.quota, `ingress.sources.${name}.quota`);
  }
  return {
    tick,
    capacity,
    perTick,
    maxLag,
    rememberIds,
    weightOf: (source) => sources.get(source)?.weight ?? 1,
    quotaOf: (source) => sources.get(source)?.quota ?? quota,
  };
}
