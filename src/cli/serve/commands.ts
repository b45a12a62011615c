import { type Command, InvalidArgumentError } from "commander";
import { parseSize } from "../../shared/limits.js";
import { type HostFlags, hostCommand } from "../host-flags.js";
import { wholeNumber } from "../options.js";

export interface ServeFlags extends HostFlags {
  readonly bind: string;
  readonly port: number;
  readonly workers?: number;
  readonly watch?: boolean;
  readonly trace?: boolean;
  readonly bodyLimit: number;
  readonly maxWait: number;
  readonly drainTimeout: number;
}

const MIB = 1024 * 1024;

const TOKENS_HELP = `
Tokens are read from TENTERHOOK_DISPATCH_TOKEN, TENTERHOOK_READ_TOKEN and
TENTERHOOK_ADMIN_TOKEN, or else from keys/{dispatch,read,admin}.token, which
are made on the first start. SIGHUP reloads; SIGTERM drains and stops.`;

function between(least: number, most: number): (text: string) => number {
  return (text) => {
    const value = wholeNumber(text);
    if (value < least || value > most) throw new InvalidArgumentError(`Give a number from ${least} to ${most}.`);
    return value;
  };
}

function bodySize(text: string): number {
  const bytes = parseSize(text) ?? 0;
  if (bytes < 1 || bytes > 256 * MIB) throw new InvalidArgumentError("Give a size of up to 256MiB, such as 16MiB.");
  return bytes;
}

/** To Node, an empty address is every address, and an unset shell variable is an easy way to give one. */
function address(text: string): string {
  const bare = text.trim().replace(/^\[(.*)\]$/, "$1");
  if (bare === "" || /^[^:]*:\d+$/.test(bare)) {
    throw new InvalidArgumentError("Give an address without a port, such as 127.0.0.1 or 0.0.0.0.");
  }
  // For this one name the framework would open a second server, which a drain does not reach.
  return bare.toLowerCase() === "localhost" ? "127.0.0.1" : bare;
}

export function addServeCommand(program: Command): void {
  const serve = hostCommand(program, "serve", "offer the host over HTTP");
  const bodyLimit = serve.createOption("--body-limit <size>", "the largest request body");
  serve
    .option("--bind <address>", "the address to listen on", address, "127.0.0.1")
    .option("--port <number>", "the port; 0 takes a free one", between(0, 65_535), 8470)
    .option("--workers <count>", "processes (default: one a core; one if a module writes state)", between(1, 256))
    .option("--watch", "reload when the manifest, its signature or the trust policy changes")
    .option("--trace", "give spans to the OpenTelemetry SDK that NODE_OPTIONS preloads")
    .addOption(bodyLimit.argParser(bodySize).default(16 * MIB, "16MiB"))
    .option("--max-wait <ms>", "answer 429 to an event that has waited longer", between(1, 3_600_000), 1000)
    .option("--drain-timeout <seconds>", "what open requests get at a stop", between(0, 3600), 10)
    .addHelpText("after", TOKENS_HELP)
    .action(async (flags: ServeFlags) => (await import("./serve.js")).serve(flags));
}
