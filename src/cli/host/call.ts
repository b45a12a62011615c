import { type Host, openHost, TenterhookError, type ToolInfo } from "../../index.js";
import { formatResult } from "../../shared/event-line.js";
import { readAll, readRequiredFile } from "../../shared/files.js";
import { MAX_PAYLOAD_BYTES } from "../../shared/limits.js";
import { formatTable, printable } from "../../shared/terminal.js";
import { decodeText, fromUtf8, toBase64 } from "../../shared/text.js";
import type { HostFlags } from "../host-flags.js";
import { hostOptionsOf } from "../host-options.js";
import { report, say, streamLine, warn } from "../output.js";
import { using } from "./using.js";

interface CallFlags extends HostFlags {
  readonly list?: boolean;
  readonly file?: string;
  readonly tag?: string;
  readonly prefer?: string;
  readonly fallback?: string[];
  readonly exclude?: string[];
  readonly principal?: string;
}

function toolTable(tools: readonly ToolInfo[]): string {
  if (tools.length === 0) return "No module offers a tool.";
  const rows = tools.map((tool) => [tool.name, tool.aliases.join(", "), tool.modules.join(", "), tool.description]);
  return formatTable(["tool", "aliases", "modules", "description"], rows);
}

async function listTools(host: Host, name: string | undefined, flags: CallFlags): Promise<void> {
  if (name === undefined) {
    const tools = await host.tools.list();
    return report(flags, { tools }, () => toolTable(tools));
  }
  const tool = await host.tools.describe(name);
  report(flags, tool, () => `${toolTable([tool])}\n\ninput: ${tool.input_schema || "any bytes"}`);
}

/** Bytes go to a tool as they are, unless it takes JSON: then a file reads however it was saved. */
async function readInput(host: Host, name: string | undefined, { file }: CallFlags): Promise<Uint8Array> {
  const bytes = await (file === undefined
    ? readAll(process.stdin, "The input", MAX_PAYLOAD_BYTES)
    : readRequiredFile(file, MAX_PAYLOAD_BYTES));
  const tool = name === undefined ? undefined : await host.tools.describe(name).catch(() => undefined);
  return tool?.input_schema ? Buffer.from(decodeText(bytes, file ?? "stdin")) : bytes;
}

export async function call(name: string | undefined, input: string | undefined, flags: CallFlags): Promise<void> {
  const { tag, prefer, fallback: fallbacks, exclude, principal } = flags;
  if (flags.list) return using(openHost(hostOptionsOf(flags)), (host) => listTools(host, name, flags));
  const selector = tag === undefined ? name : { tag, name };
  if (selector === undefined)
    throw new TenterhookError("usage", "No tool is named.", "Name one, or give --tag; --list shows the tools.");
  if (input !== undefined && flags.file !== undefined)
    throw new TenterhookError("usage", "There is both an input and --file.", "Keep one.");
  await using(openHost(hostOptionsOf(flags)), async (host) => {
    const bytes = input === undefined ? await readInput(host, name, flags) : Buffer.from(input);
    const result = await host.tools.call(selector, bytes, { prefer, fallbacks, exclude, principal });
    if (flags.json) return streamLine(formatResult("payload", result));
    for (const hook of result.hooks) {
      const trouble = hook.quarantined
        ? "it is quarantined"
        : (hook.error ?? (hook.trap_class && `${hook.trap_class} (${hook.cause})`));
      if (trouble) warn(printable(`The hook ${hook.name} was passed over: ${trouble}`));
    }
    if (process.stdout.isTTY) say(fromUtf8(result.payload) ?? `base64:${toBase64(result.payload)}`);
    else process.stdout.write(result.payload);
  });
}
