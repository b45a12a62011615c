export { openControl } from "./control.js";
export { openHost } from "./open.js";
