// What it takes to run rewritten code. A warm start loads this much, and not the rewriter.
export { evaluateConstant } from "./constants.js";
export * as counter from "./counter.js";
export { PAGE_BYTES } from "./encoding.js";
export type { ModuleFacts } from "./rewrite.js";

/** Part of the key of any cache of rewritten code. Raise it whenever the output or the facts change. */
export const REWRITER_VERSION = 5;
