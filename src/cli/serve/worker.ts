// The script of each process that `serve` forks.
import { runWorker } from "../../server/workers/worker.js";
import { hostOptionsOf } from "../host-options.js";
import type { ServeFlags } from "./commands.js";

// A reader of the log that goes away must not take the service with it.
process.stderr.on("error", () => {});

await runWorker((flags: ServeFlags) => ({
  ...hostOptionsOf(flags),
  watch: flags.watch,
  tracing: flags.trace ? {} : undefined,
}));
