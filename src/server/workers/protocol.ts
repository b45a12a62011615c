import type { ReloadResult } from "../../index.js";
import type { PackedError } from "../../shared/errors.js";
import type { AllWorkers, WorkerStats } from "../http/admin-routes.js";
import type { HttpSettings } from "../settings.js";

/** What a worker is to do. It comes over the channel, so that no secret is in a command line. */
export interface Assignment<Flags = unknown> {
  readonly number: number;
  readonly http: HttpSettings;
  /** What the worker's script makes its host's options from. */
  readonly flags: Flags;
}

/** What a worker runs. */
export interface Running {
  readonly manifestDigest: string;
  /** The modules that may write `state`, of which each process has a view of its own. */
  readonly stateful: readonly string[];
}

export interface PrimaryApi extends AllWorkers {
  assignment(): Assignment;
  started(port: number, running: Running): void;
  failed(error: PackedError): void;
  /** The worker has switched to another manifest. */
  switched(running: Running): void;
  /** Does nothing: its answer comes after every connection that was handed to the worker. */
  leaving(): void;
}

export interface WorkerApi {
  reload(): Promise<ReloadResult>;
  stats(): WorkerStats;
  metrics(): Promise<string>;
  /** Begins to drain; the process ends when that is done. */
  stop(): void;
}
