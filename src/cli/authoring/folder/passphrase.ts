/** A passphrase comes from the environment or a hidden prompt: an argument would show in process lists and history. */
import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { TenterhookError } from "../../../shared/errors.js";
import { printable } from "../../../shared/terminal.js";

export const SIGNING_PASSPHRASE = "TENTERHOOK_PASSPHRASE";

async function askHidden(questions: readonly string[], variable: string): Promise<string[]> {
  const remedy = `Put it in ${variable}, or run the command in a terminal to be asked for it.`;
  if (!process.stdin.isTTY) throw new TenterhookError("usage", "The key needs a passphrase.", remedy);
  const output = new Writable({ write: (_chunk, _encoding, done) => done() });
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  const lines = terminal[Symbol.asyncIterator]();
  const answers: string[] = [];
  try {
    for (const question of questions) {
      process.stderr.write(printable(question));
      const line = await lines.next();
      process.stderr.write("\n");
      if (line.done) throw new TenterhookError("usage", "No passphrase was given.", "Nothing was changed.");
      answers.push(line.value);
    }
    return answers;
  } finally {
    terminal.close();
  }
}

export async function passphraseOf(file: string): Promise<string> {
  return (
    process.env[SIGNING_PASSPHRASE] ?? (await askHidden([`Passphrase for ${file}: `], SIGNING_PASSPHRASE)).join("")
  );
}

export async function newPassphrase(variable: string): Promise<string> {
  const set = process.env[variable];
  const [first, second] =
    set === undefined ? await askHidden(["New passphrase: ", "Once more: "], variable) : [set, set];
  if (first !== second) throw new TenterhookError("usage", "The two passphrases differ.", "Try again.");
  if (!first) throw new TenterhookError("usage", "The passphrase is empty.", "Choose one, or leave out --encrypt.");
  return first;
}
