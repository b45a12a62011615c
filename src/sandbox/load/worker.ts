import { serialize } from "node:v8";
import { parentPort } from "node:worker_threads";
import { type PackedError, packError } from "../../shared/errors.js";
import { prepare } from "./prepare.js";

export interface Job {
  readonly bytes: Uint8Array;
  readonly profile: boolean;
}

/** `Prepared` travels serialised, as the cache keeps it, so that the main thread copies none of it. */
export type Reply = { readonly serialised: Uint8Array } | { readonly error: PackedError };

parentPort?.on("message", async ({ bytes, profile }: Job) => {
  const reply: Reply = await prepare(bytes, profile).then(
    (prepared) => ({ serialised: serialize(prepared) }),
    (error: unknown) => ({ error: packError(error) }),
  );
  parentPort?.postMessage(reply, "error" in reply ? [] : [reply.serialised.buffer as ArrayBuffer]);
});
