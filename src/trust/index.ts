export { digestOf, parseDigest } from "./digest.js";
export { formatLogKey, parseLogKey } from "./keys/note-key.js";
export type * from "./types.js";
