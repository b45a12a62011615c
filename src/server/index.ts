export { loadTokens } from "./tokens.js";
export { Service } from "./workers/service.js";
