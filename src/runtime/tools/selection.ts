import { TenterhookError } from "../../shared/errors.js";
import { suggest } from "../../shared/nearest.js";
import { quote } from "../../shared/text.js";
import type { ToolCallOptions } from "../api/tools.js";
import type { Module } from "../modules/module.js";
import type { Registry } from "../registry.js";
import { type Catalog, failureOf, type Offer } from "./catalog.js";

export interface Candidate {
  readonly module: Module;
  readonly offer: Offer;
}

/** How much of the input a probe sees. */
const SAMPLE_BYTES = 4096;

/** One call's search for a module to serve it, with the reason for each that was passed over. */
export class Selection {
  private readonly reasons = new Map<string, string>();
  /** Those not yet tried, in the order to try them. */
  private remaining: Module[];

  constructor(
    private readonly catalog: Catalog,
    private readonly registry: Registry,
    { prefer, fallbacks, exclude = [] }: ToolCallOptions,
  ) {
    const all = catalog.modules();
    const named = (name: string): Module => {
      const module = all.find(({ entry }) => entry.name.toLowerCase() === name.toLowerCase());
      if (module !== undefined) return module;
      const remedy = suggest(
        name,
        all.map(({ entry }) => entry.name),
        "`tenterhook list` shows the modules.",
      );
      throw new TenterhookError("not-found", `There is no tool module ${quote(name)}.`, remedy);
    };
    const excluded = exclude.map(named);
    const wanted = new Set([...(prefer === undefined ? [] : [named(prefer)]), ...(fallbacks?.map(named) ?? all)]);
    this.remaining = [...wanted].filter((module) => !excluded.includes(module));
    for (const module of all) if (!this.remaining.includes(module)) this.passOver(module, "is excluded");
  }

  passOver(module: Module, reason: string): void {
    this.reasons.set(module.entry.name, reason);
  }

  /** Keeps the modules that claim the tag, the best score first. One with no probe scores 1; 0 is a refusal. */
  async rankByTag(tag: string, input: Uint8Array, keepFirst: boolean): Promise<void> {
    const [first] = this.remaining;
    const claimants = this.remaining.filter(({ entry }) => entry.tags.includes(tag));
    const scores = new Map<Module, number>();
    for (const module of claimants) {
      const ask = claimants.length > 1 && module.parts.component.info.hasProbe && !(keepFirst && module === first);
      const score = ask ? await this.score(module, tag, input) : keepFirst && module === first ? Number.MAX_VALUE : 1;
      if (score > 0) scores.set(module, score);
    }
    this.remaining = [...scores].sort(([, a], [, b]) => b - a).map(([module]) => module);
  }

  /** The next module that offers the tool; without a name, the next module's first tool. */
  async next(key: string | undefined): Promise<Candidate | undefined> {
    for (let module = this.remaining.shift(); module !== undefined; module = this.remaining.shift()) {
      const offers = await this.catalog.offers(module);
      if (typeof offers === "string") this.passOver(module, offers);
      else {
        const offer = offers.find((candidate) => key === undefined || candidate.key === key);
        if (offer !== undefined) return { module, offer };
      }
    }
    return undefined;
  }

  /** Whether any module was passed over, as opposed to none offering the tool. */
  get hindered(): boolean {
    return this.reasons.size > 0;
  }

  unavailable(what: string, hint = ""): TenterhookError {
    const reasons = Array.from(this.reasons, ([name, reason]) => `${name} ${reason}`).join("; ");
    const remedy = `${hint}Release, enable or mend one of them, or widen the choice.`;
    return new TenterhookError("tool-unavailable", `No module can serve ${what}: ${reasons}.`, remedy, {
      details: Object.fromEntries(this.reasons),
    });
  }

  private async score(module: Module, tag: string, input: Uint8Array): Promise<number> {
    let reason = this.catalog.obstacle(module);
    if (reason === undefined) {
      const job = { kind: "probe", tag, sample: new Uint8Array(input.subarray(0, SAMPLE_BYTES)) } as const;
      const done = await this.registry.track(
        module,
        module.ready.then(() => this.registry.supervisor.run(module, job)),
      );
      if (done.result === undefined || done.result.trap !== undefined) reason = failureOf(done);
      else if (done.result.value > 0) return done.result.value;
    }
    this.passOver(module, reason ?? "scored the input 0");
    return 0;
  }
}
