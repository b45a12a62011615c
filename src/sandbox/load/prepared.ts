import type { CoreInstantiation, ModuleFacts } from "../../wasm/index.js";
import type { Component, ComponentInfo } from "../types.js";
import type { Entry } from "./world.js";

/** How to link and call a component. Plain data. */
export interface Plan {
  /** jco's bindings, as the body of a function that returns `instantiate`. */
  readonly glue: string;
  /** Whether our interfaces go through the direct ABI. If not, they go through the glue, as WASI always does. */
  readonly direct: boolean;
  readonly entries: ReadonlyMap<string, Entry>;
  readonly instantiations: readonly CoreInstantiation[];
  /** The component's own core modules come first. Any after them are jco's adapters between composed components. */
  readonly ownModules: number;
}

/** What the cache keeps. */
export interface Prepared {
  readonly info: ComponentInfo;
  readonly plan: Plan;
  readonly modules: readonly { readonly bytes: Uint8Array; readonly facts: ModuleFacts }[];
}

export interface Compiled extends Component {
  readonly plan: Plan;
  readonly modules: readonly { readonly module: WebAssembly.Module; readonly facts: ModuleFacts }[];
  /** The process's table of live instances, which reaches each worker this way. */
  readonly slots: Int32Array;
}

/** The place of a core module among jco's files: `guest.core.wasm`, `guest.core2.wasm`, and so on. */
export function moduleIndexOf(file: string): number | undefined {
  const match = /\.core(\d*)\.wasm$/.exec(file);
  return match === null ? undefined : Number(match[1] || 1) - 1;
}
