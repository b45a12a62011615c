import type { EventContext, HookReport } from "./events.js";

export interface ToolInfo {
  readonly name: string;
  readonly description: string;
  /** JSON Schema, as text; empty where the input is not JSON. */
  readonly input_schema: string;
  readonly aliases: readonly string[];
  readonly tags: readonly string[];
  /** The modules that offer it. The first serves, and the description is that one's. */
  readonly modules: readonly string[];
}

/** A tool's name or alias, in any case; or a tag, for the claimant whose probe scores the input highest. */
export type ToolSelector = string | { readonly tag: string; readonly name?: string | undefined };

export interface ToolCallOptions extends Omit<EventContext, "target"> {
  /** A module to try first. */
  readonly prefer?: string | undefined;
  /** The modules to try next, in this order, in place of all others by priority. */
  readonly fallbacks?: readonly string[] | undefined;
  readonly exclude?: readonly string[] | undefined;
}

export interface ToolResult {
  /** `skipped` if a hook's value stands in for the tool's. */
  readonly outcome: "proceeded" | "skipped";
  readonly payload: Uint8Array;
  readonly tool: string;
  /** The module that served; absent if a hook skipped the call. */
  readonly module?: string;
  readonly fuel: number;
  readonly host_fuel: number;
  /** The hooks before the call, then those after it. */
  readonly hooks: readonly HookReport[];
}

export interface Tools {
  list(): Promise<ToolInfo[]>;
  describe(name: string): Promise<ToolInfo>;
  /** Rejects with `not-found`, `tool-unavailable`, `invalid-event` (the schema), `aborted` or `tool-failed`. */
  call(tool: ToolSelector, input: Uint8Array, options?: ToolCallOptions): Promise<ToolResult>;
}
