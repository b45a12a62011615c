import { once } from "node:events";
import { printable, printableLines } from "../shared/terminal.js";

/** Prints text for people. Whatever in it came from a guest or a file cannot steer the terminal. */
export function say(text: string): void {
  process.stdout.write(`${printableLines(text)}\n`);
}

export function warn(text: string): void {
  process.stderr.write(`warning: ${printableLines(text)}\n`);
}

/** Prints a command's result: as one line of JSON under `--json`, and as text otherwise. */
export function report(options: { readonly json?: boolean }, value: unknown, text: () => string): void {
  say(options.json ? printable(JSON.stringify(value)) : text());
}

/** Prints one line of a long output, and waits while the reader is behind. */
export async function streamLine(line: string): Promise<void> {
  if (!process.stdout.write(`${printable(line)}\n`)) await once(process.stdout, "drain");
}
