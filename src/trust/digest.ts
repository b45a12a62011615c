import { blake3 } from "@noble/hashes/blake3.js";
import type * as HashWasm from "hash-wasm";
import { requireDependency } from "../shared/commonjs.js";
import { inSteps } from "../shared/steps.js";

// This file of the library holds BLAKE3 alone, and loads in a fraction of the time of all its algorithms.
const { createBLAKE3 } = requireDependency<Pick<typeof HashWasm, "createBLAKE3">>("hash-wasm/dist/blake3.umd.min.js");

// The WebAssembly hasher is several times faster, but starts asynchronously, and a top-level await would stop
// CommonJS applications from requiring this package. So plain JavaScript serves until it is ready.
let fast: HashWasm.IHasher | undefined;
const started = createBLAKE3().then(
  (hasher) => {
    fast = hasher;
  },
  // With no address space for one more WebAssembly memory, plain JavaScript goes on serving.
  () => {},
);

// Node writes hex faster than the library does, and one buffer spares an allocation for each digest.
const scratch = Buffer.alloc(32);

function written(hash: Uint8Array): string {
  scratch.set(hash);
  return `blake3:${scratch.toString("hex")}`;
}

/** `blake3:` and the 64 hex digits that `b3sum` prints. */
export function digestOf(bytes: Uint8Array): string {
  return written(fast === undefined ? blake3(bytes) : fast.init().update(bytes).digest("binary"));
}

/** The same digest, for bytes so many that hashing them at once would hold up a running host. */
export async function digestInSteps(bytes: Uint8Array): Promise<string> {
  await started;
  const hasher = fast;
  if (hasher === undefined) return digestOf(bytes);
  // Others use the one hasher between the steps.
  let state = hasher.init().save();
  await inSteps(bytes, (part) => {
    state = hasher.load(state).update(part).save();
  });
  return written(hasher.load(state).digest("binary"));
}

/** Reads a digest as people paste it, in either case and with or without `blake3:`; `undefined` if it is none. */
export function parseDigest(text: string): string | undefined {
  const digits = /^(?:blake3:)?([0-9a-f]{64})$/.exec(text.trim().toLowerCase())?.[1];
  return digits === undefined ? undefined : `blake3:${digits}`;
}
