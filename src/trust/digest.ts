import { blake3 } from "@noble/hashes/blake3.js";
import hashWasm from "hash-wasm/dist/blake3.umd.min.js";

// The WebAssembly hasher is several times faster, but starts asynchronously, and a top-level await would stop
// CommonJS applications from requiring this package. So plain JavaScript serves until it is ready.
let hash: (bytes: Uint8Array) => Uint8Array = blake3;
hashWasm.createBLAKE3().then(
  (hasher) => {
    hash = (bytes) => hasher.init().update(bytes).digest("binary");
  },
  // With no address space for one more WebAssembly memory, plain JavaScript goes on serving.
  () => {},
);

// Node writes hex faster than the library does, and one buffer spares an allocation for each digest.
const scratch = Buffer.alloc(32);

/** `blake3:` and the 64 hex digits that `b3sum` prints. */
export function digestOf(bytes: Uint8Array): string {
  scratch.set(hash(bytes));
  return `blake3:${scratch.toString("hex")}`;
}

/** Reads a digest as people paste it, in either case and with or without `blake3:`; `undefined` if it is none. */
export function parseDigest(text: string): string | undefined {
  const digits = /^(?:blake3:)?([0-9a-f]{64})$/.exec(text.trim().toLowerCase())?.[1];
  return digits === undefined ? undefined : `blake3:${digits}`;
}
