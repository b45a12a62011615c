/** What the commands that write a host folder need, apart from the index so that a running host loads none of it. */
export { checkSignature, objectionsTo } from "./admit.js";
export { resolveInside } from "./inside.js";
export { LOG_PASSPHRASE, logKeyFile } from "./keys/log-key.js";
export { MAX_KEY_BYTES } from "./keys/pem.js";
export { generateKey, type Passphrase, type PrivateKey, parsePrivateKey, readPrivateKey } from "./keys/private-key.js";
export { formatPublicKey, rawEd25519 } from "./keys/public-key.js";
export { readManifestBytes } from "./manifest/parse.js";
export { whyNotCounted } from "./policy/judge.js";
export { parseLogTrust, readPolicyBytes } from "./policy/read.js";
export { bundlesToKeep } from "./signature/attest.js";
export { MAX_JSON_BYTES, parseJsonObjects } from "./signature/json.js";
export { hintOf, type Predicate, signBytes } from "./signature/sign.js";
export { TomlEditor, type TomlValue } from "./toml/editor.js";
export { NAME, NAME_RULE } from "./toml/fields.js";
