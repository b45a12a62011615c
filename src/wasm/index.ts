export * from "./component/index.js";
export { evaluateConstant } from "./constants.js";
export * as counter from "./counter.js";
export { PAGE_BYTES } from "./encoding.js";
export { Reader } from "./reader.js";
export { type MeteredModule, type ModuleFacts, meterModule, REWRITER_VERSION } from "./rewrite.js";
