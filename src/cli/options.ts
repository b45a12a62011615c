import { type Command, InvalidArgumentError } from "commander";

export interface CommonOptions {
  readonly dir: string;
  readonly json?: boolean;
}

export interface LogOptions extends CommonOptions {
  readonly database?: string;
}

/** Adds a command with the options that all of them take. */
export function command(parent: Command, usage: string, description: string): Command {
  return parent
    .command(usage)
    .description(description)
    .option("--dir <folder>", "the folder to work in", ".")
    .option("--json", "report as JSON");
}

/** Adds a command that reads or writes the log, wherever that is kept. */
export function logCommand(parent: Command, usage: string, description: string): Command {
  const added = command(parent, usage, description);
  const database = added.createOption("--database <url>", "keep the log in PostgreSQL");
  return added.addOption(database.env("TENTERHOOK_DATABASE"));
}

/** Parses a whole number that may be grouped, as in `10_000_000` or `10,000,000`. */
export function wholeNumber(text: string): number {
  const value = /^(\d+|\d{1,3}([_,]\d{3})+)$/.test(text) ? Number(text.replace(/[_,]/g, "")) : Number.NaN;
  if (!Number.isSafeInteger(value)) throw new InvalidArgumentError("Give a whole number, such as 100.");
  return value;
}

/** Gathers an option that is given several times. */
export function collect(value: string, earlier: readonly string[] = []): string[] {
  return [...earlier, value];
}
