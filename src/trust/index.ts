export { refuseRollback, verifyManifest, verifyStoredManifest } from "./admit.js";
export { digestOf } from "./digest.js";
export { readLogKey } from "./keys/log-key.js";
export { formatLogKey, parseLogKey } from "./keys/note-key.js";
export { parseManifest, readManifest } from "./manifest/parse.js";
export { verifyStoredProvenance } from "./pin.js";
export { type Policy, readLogTrust, readPolicy } from "./policy/read.js";
export type * from "./types.js";
export { verifyBundle, verifyFolder } from "./verify.js";
