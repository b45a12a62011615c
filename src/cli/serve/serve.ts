import { isIPv6 } from "node:net";
import { fileURLToPath } from "node:url";
import { loadTokens, Service } from "../../server/index.js";
import { messageOf } from "../../shared/errors.js";
import { counted } from "../../shared/receipt-text.js";
import { report, warn } from "../output.js";
import type { ServeFlags } from "./commands.js";

const LOOPBACK = /^(127(\.\d+){3}|::1)$/;
/** `npm exec` passes on a Ctrl-C that the terminal has sent here too: an echo is not a second request. */
const ECHO_MS = 1000;

function obeySignals(service: Service, flags: ServeFlags): void {
  let firstAsked: number | undefined;
  const stop = (): void => {
    firstAsked ??= performance.now();
    service.stop();
    if (performance.now() - firstAsked > ECHO_MS) service.kill();
  };
  const reload = (): void => {
    service.reload().then(
      (result) => report(flags, result, () => `Reloaded: serial ${result.manifest.serial} is running.`),
      (error: unknown) => warn(`The reload was refused, and the old manifest keeps running. ${messageOf(error)}`),
    );
  };
  process.on("SIGTERM", stop).on("SIGINT", stop).on("SIGHUP", reload);
}

export async function serve(flags: ServeFlags): Promise<void> {
  const { bind, port, bodyLimit, workers, trace = false } = flags;
  const { tokens, sources } = await loadTokens(flags.dir, process.env);
  const service = new Service({
    script: fileURLToPath(new URL("./worker.js", import.meta.url)),
    flags,
    http: { bind, port, tokens, bodyLimit, trace, maxWaitMs: flags.maxWait, drainMs: flags.drainTimeout * 1000 },
    workers,
    warn,
  });
  obeySignals(service, flags);
  // A reader of the output that goes away must not take the service with it.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  const announce = async (): Promise<void> => {
    const started = await service.start();
    if (started === undefined) return;
    if (!LOOPBACK.test(bind)) warn(`Tokens and events reach ${bind} unencrypted. Put a proxy with TLS in front.`);
    const url = `http://${isIPv6(bind) ? `[${bind}]` : bind}:${started.port}`;
    report(flags, { url, workers: started.workers, pid: process.pid, tokens: sources }, () =>
      [
        `Serving ${url} with ${counted(started.workers, "worker")}.`,
        ...Object.entries(sources).map(([scope, source]) => `  ${`${scope} token`.padEnd(16)}${source}`),
        `  routes          ${url}/v1/openapi.json`,
        `  audit page      ${url}/v1/audit/report (any user name; the read token is the password)`,
      ].join("\n"),
    );
  };
  await Promise.all([announce(), service.ended]);
}
