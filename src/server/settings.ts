import type { Tokens } from "./tokens.js";

/** What the HTTP front needs to know. It is plain data, since it crosses to each worker. */
export interface HttpSettings {
  readonly bind: string;
  readonly port: number;
  readonly tokens: Tokens;
  /** In bytes. */
  readonly bodyLimit: number;
  /** How long a request may have waited behind others and still be dispatched. */
  readonly maxWaitMs: number;
  /** How long open requests get to finish at a stop. */
  readonly drainMs: number;
  /** Whether a request's `traceparent` header is the parent of its events' spans. */
  readonly trace: boolean;
}
