import { parentPort } from "node:worker_threads";
import { type PackedError, packError } from "../../shared/errors.js";
import { prepare } from "./prepare.js";
import type { Prepared } from "./prepared.js";

export interface Job {
  readonly bytes: Uint8Array;
  readonly profile: boolean;
}

export type Reply = { readonly prepared: Prepared } | { readonly error: PackedError };

parentPort?.on("message", async ({ bytes, profile }: Job) => {
  const reply: Reply = await prepare(bytes, profile).then(
    (prepared) => ({ prepared }),
    (error: unknown) => ({ error: packError(error) }),
  );
  parentPort?.postMessage(reply);
});
