import { constants } from "node:os";
import { type Host, openHost, TenterhookError } from "../../index.js";
import { formatResult, parseEventLine } from "../../shared/event-line.js";
import type { Line } from "../../shared/lines.js";
import type { HostFlags } from "../host-flags.js";
import { hostOptionsOf } from "../host-options.js";
import { openLines } from "../input.js";
import { streamLine, warn } from "../output.js";
import { using } from "./using.js";

function answer(host: Host, line: Line): string {
  try {
    if (line.error !== undefined) throw line.error;
    const event = parseEventLine(line.text);
    return formatResult(event.key, host.dispatch(event), event);
  } catch (error) {
    if (!(error instanceof TenterhookError)) throw error;
    process.exitCode = 2;
    return JSON.stringify({ error: error.message, line: line.number });
  }
}

function warnOfDrops(host: Host): void {
  for (const { name, dropped, status } of host.stats().modules) {
    if (dropped === 0) continue;
    const why =
      status === "quarantined" ? "it is quarantined." : "its queue was full. Raise its `queue` in the manifest.";
    warn(`${name} missed ${dropped} ${dropped === 1 ? "event" : "events"}: ${why}`);
  }
}

/** On a signal, what observers and sinks have been handed is finished before the process ends. A second one ends it now. */
function closeOnSignal(host: Host): () => boolean {
  let stopping = false;
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    process.once(signal, () => {
      stopping = true;
      void host.close().finally(() => process.stdout.write("", () => process.exit(128 + constants.signals[signal])));
    });
  }
  return () => stopping;
}

export async function run(file: string | undefined, flags: HostFlags & { readonly watch?: boolean }): Promise<void> {
  const lines = await openLines(file);
  await using(openHost({ ...hostOptionsOf(flags), watch: flags.watch }), async (host) => {
    const stopping = closeOnSignal(host);
    if (file === undefined && process.stdin.isTTY) process.stderr.write("Type one event on each line; Ctrl-D ends.\n");
    for await (const line of lines) {
      if (host.busy) await host.settle();
      if (stopping()) return;
      await streamLine(answer(host, line));
    }
    await host.settle();
    warnOfDrops(host);
  });
}
