import cluster from "node:cluster";
import { hostname } from "node:os";
import { type Audit, type Host, type HostOptions, openAudit, openHost, type ReloadResult } from "../../index.js";
import { messageOf, packError, TenterhookError } from "../../shared/errors.js";
import type { WorkerStats } from "../http/admin-routes.js";
import { Front } from "../http/front.js";
import { Channel } from "./channel.js";
import { metricFamily } from "./metrics.js";
import type { Assignment, PrimaryApi, Running, WorkerApi } from "./protocol.js";

const WATCH_POLL_MS = 100;
/** After all is flushed, what a preloaded library (an exporter of spans, say) gets to finish. */
const LINGER_MS = 5000;

type Primary = Channel<WorkerApi, PrimaryApi>;

/** A host and its HTTP front. */
class Worker implements WorkerApi {
  private readonly front: Front;
  private announced: string;
  private stopping = false;

  constructor(
    private readonly assignment: Assignment,
    private readonly primary: Primary,
    private readonly host: Host,
    private readonly audit: Audit,
    private readonly options: HostOptions,
  ) {
    const all = {
      reload: () => primary.call("reload"),
      stats: () => primary.call("stats"),
      metrics: () => primary.call("metrics"),
    };
    this.front = new Front(host, audit, all, assignment.http);
    this.announced = host.manifest.manifest_digest;
  }

  async start(): Promise<void> {
    await this.primary.call("started", await this.front.listen(), this.running());
    if (this.options.watch) setInterval(() => this.announce(), WATCH_POLL_MS).unref();
  }

  async reload(): Promise<ReloadResult> {
    const result = await this.host.reload();
    this.announce();
    return result;
  }

  stats(): WorkerStats {
    const { manifest_digest } = this.host.manifest;
    return { worker: this.assignment.number, pid: process.pid, manifest_digest, ...this.host.stats() };
  }

  async metrics(): Promise<string> {
    const refusals = Array.from(this.front.refusals, ([code, count]) => `{code="${code}"} ${count}`);
    return [
      await this.host.metrics(),
      metricFamily("http_errors_total", "Requests that were refused or failed, by code.", refusals),
      metricFamily("manifest_serial", "The serial of the manifest that runs.", [` ${this.host.manifest.serial}`]),
    ].join("\n");
  }

  stop(): void {
    if (this.stopping) return;
    this.stopping = true;
    this.finish()
      .catch((error: unknown) => {
        this.options.onWarning?.(`Worker ${this.assignment.number} did not stop cleanly: ${messageOf(error)}`);
        process.exitCode = 1;
      })
      .finally(leave);
  }

  private async finish(): Promise<void> {
    if (!(await this.front.drain())) this.options.onWarning?.("Requests were still open at the drain's timeout.");
    // The primary may have handed over a connection before it heard that we stopped listening. Node passes that one
    // back, but only over an open channel; otherwise its client waits for ever. With no primary there is none.
    const passedBack = this.primary.call("leaving").catch(() => {});
    await Promise.all([this.host.close(), this.audit.close(), passedBack]);
  }

  private running(): Running {
    const stateful = this.host.modules().filter(({ grants }) => grants.includes("state.write"));
    return { manifestDigest: this.host.manifest.manifest_digest, stateful: stateful.map(({ name }) => name) };
  }

  private announce(): void {
    if (this.stopping || this.announced === this.host.manifest.manifest_digest) return;
    this.announced = this.host.manifest.manifest_digest;
    this.primary.call("switched", this.running()).catch(() => this.stop());
  }
}

function leave(): void {
  if (process.connected) process.disconnect();
  setTimeout(() => process.exit(), LINGER_MS).unref();
}

/** The whole life of a worker process. */
export async function runWorker<Flags>(optionsOf: (flags: Flags) => HostOptions): Promise<void> {
  const self = cluster.worker;
  if (self === undefined) throw new TenterhookError("usage", "This is not a worker.", "Run `tenterhook serve`.");
  let worker: Worker | undefined;
  const ready = (): Worker => {
    if (worker !== undefined) return worker;
    throw new TenterhookError("operational", "The worker is still starting.", "Try again.");
  };
  const primary: Primary = new Channel(self, {
    reload: () => ready().reload(),
    stats: () => ready().stats(),
    metrics: () => ready().metrics(),
    stop: () => ready().stop(),
  });
  // A terminal sends these to every process of the service, and the primary acts on them for all.
  for (const signal of ["SIGINT", "SIGHUP"]) process.on(signal, () => {});

  let host: Host | undefined;
  try {
    const assignment = (await primary.call("assignment")) as Assignment<Flags>;
    const options = optionsOf(assignment.flags);
    // Each worker is a host with a clock of its own, and its receipts say which.
    const hostId = assignment.number === 1 ? options.hostId : `${options.hostId ?? hostname()}#${assignment.number}`;
    host = await openHost({ ...options, hostId });
    const audit = await openAudit({ dir: options.dir, database: options.database });
    worker = new Worker(assignment, primary, host, audit, options);
    process.on("SIGTERM", () => ready().stop());
    self.on("disconnect", () => {
      // Without this, Node ends a worker on the spot when its primary is killed, and nothing is flushed.
      self.exitedAfterDisconnect = true;
      ready().stop();
    });
    await worker.start();
  } catch (error) {
    await host?.close().catch(() => {});
    await primary.call("failed", packError(error)).finally(() => process.exit(1));
  }
}
