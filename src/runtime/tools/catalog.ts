import type { ToolDescriptor } from "../../sandbox/index.js";
import type { ToolInfo } from "../api/tools.js";
import type { Done } from "../modules/jobs.js";
import type { Module } from "../modules/module.js";
import type { Registry } from "../registry.js";
import { compileInputSchema, type InputCheck } from "./input-schema.js";

/** A name must fit in a target, `tool::<name>`, and cannot be a wildcard there. */
const TOOL_NAME = /^\w[\w.-]{0,127}$/;
const MOST_TOOLS = 1024;

export interface Offer extends ToolDescriptor {
  /** Its name in lower case. */
  readonly key: string;
  checkInput(): Promise<InputCheck>;
}

/** Why a job gave no value, as the end of a sentence about its module. */
export function failureOf({ result, error }: Done): string {
  if (result?.trap === undefined) return `could not be called (${error?.problem})`;
  const { starting, trapClass, cause } = result.trap;
  return `${starting ? "failed to start" : "trapped"} (${trapClass}: ${cause})`;
}

function offerOf(descriptor: ToolDescriptor): Offer {
  let check: Promise<InputCheck> | undefined;
  const checkInput = (): Promise<InputCheck> => {
    check ??= compileInputSchema(descriptor.inputSchema);
    return check;
  };
  return { ...descriptor, key: descriptor.name.toLowerCase(), checkInput };
}

/** What the tool modules offer. Each is asked once, and again only if it failed to answer. */
export class Catalog {
  private readonly known = new WeakMap<Module, Promise<readonly Offer[] | string>>();

  constructor(
    private readonly registry: Registry,
    private readonly warn: (message: string) => void,
  ) {}

  /** The tool modules by priority, each quarantined one followed by its stand-in. Disabled ones come last. */
  modules(): Module[] {
    const all = this.registry.generation.modules.filter(({ entry }) => entry.role === "tool");
    const ranked = all.toSorted((a, b) => a.entry.priority - b.entry.priority);
    const enabled = ranked.filter((module) => module.enabled);
    return [...new Set([...enabled.flatMap((module) => [module, module.standIn ?? module]), ...ranked])];
  }

  /** Why a module may not be called now, if it may not. */
  obstacle(module: Module): string | undefined {
    if (module.quarantined) return "is quarantined";
    const { modules } = this.registry.generation;
    return module.enabled || modules.some(({ standIn }) => standIn === module) ? undefined : "is disabled";
  }

  /** A module's tools, or why they cannot be had. */
  offers(module: Module): Promise<readonly Offer[] | string> {
    const obstacle = this.obstacle(module);
    if (obstacle !== undefined) return Promise.resolve(obstacle);
    const offers = this.known.get(module) ?? this.registry.track(module, this.ask(module));
    this.known.set(module, offers);
    return offers;
  }

  /** The lower-case tool name that a name or an alias stands for. */
  async resolve(name: string): Promise<string> {
    const wanted = name.toLowerCase();
    const module = this.modules().find(({ entry }) => entry.aliases.has(wanted));
    if (module === undefined) return wanted;
    const offers = await this.offers(module);
    return this.meaning(module, wanted, typeof offers === "string" ? [] : offers);
  }

  async list(): Promise<ToolInfo[]> {
    const tools = new Map<string, { offer: Offer; modules: Module[]; aliases: Set<string> }>();
    for (const module of this.modules()) {
      const offers = await this.offers(module);
      if (typeof offers === "string") continue;
      for (const offer of offers) {
        const tool = tools.get(offer.key) ?? { offer, modules: [], aliases: new Set() };
        tools.set(offer.key, tool);
        tool.modules.push(module);
        for (const alias of module.entry.aliases.keys())
          if (this.meaning(module, alias, offers) === offer.key) tool.aliases.add(alias);
      }
    }
    return Array.from(tools.values(), ({ offer, modules, aliases }) => ({
      name: offer.name,
      description: offer.description,
      input_schema: offer.inputSchema,
      aliases: [...aliases],
      tags: [...new Set(modules.flatMap(({ entry }) => entry.tags))],
      modules: modules.map(({ entry }) => entry.name),
    }));
  }

  /** An alias from a plain list names the module, and so stands for its only tool. */
  private meaning({ entry }: Module, alias: string, offers: readonly Offer[]): string {
    const meant = entry.aliases.get(alias)?.toLowerCase() ?? alias;
    const [only] = offers;
    return only !== undefined && offers.length === 1 && meant === entry.name.toLowerCase() ? only.key : meant;
  }

  private async ask(module: Module): Promise<readonly Offer[] | string> {
    await module.ready;
    const done = await this.registry.supervisor.run(module, { kind: "describe" });
    if (done.result === undefined || done.result.trap !== undefined) {
      this.known.delete(module);
      return failureOf(done);
    }
    const named = done.result.value.slice(0, MOST_TOOLS).filter(({ name }) => TOOL_NAME.test(name));
    const offers = [...new Map(named.map(offerOf).map((offer) => [offer.key, offer])).values()];
    if (offers.length < done.result.value.length) {
      this.warn(
        `${module.entry.name} describes tools that are left out. A module offers at most ${MOST_TOOLS}, with unique names of letters, digits, "_", "." and "-".`,
      );
    }
    return offers;
  }
}
