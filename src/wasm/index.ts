export * from "./component/index.js";
export { Reader } from "./reader.js";
export { type MeteredModule, meterModule } from "./rewrite.js";
export * from "./running.js";
