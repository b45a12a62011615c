import { styleText } from "node:util";
import type { DispatchResult, HookReport, Receipt } from "../../../index.js";
import { receiptDetail } from "../../../shared/receipt-text.js";
import { printableLines } from "../../../shared/terminal.js";
import { say } from "../../output.js";

export function heading(text: string): void {
  const plain = !process.stdout.isTTY || !process.stdout.hasColors();
  process.stdout.write(`\n${plain ? text : styleText("bold", printableLines(text))}\n`);
}

export function detail(text: string): void {
  say(text.replace(/^(?=.)/gm, "   "));
}

function describeHook({ name, verdict, quarantined, trap_class, cause, fuel = 0, error }: HookReport): string {
  const spent = `${fuel.toLocaleString("en-US")} fuel`;
  if (verdict !== undefined) return `${name}: ${verdict} (${spent})`;
  if (trap_class !== undefined) return `${name}: stopped after ${spent} (${trap_class}: ${cause})`;
  return `${name}: ${quarantined ? "quarantined, so not run" : error}`;
}

export function narrate(point: string, payload: string, result: DispatchResult): void {
  const after = Buffer.from(result.payload).toString();
  const ending =
    result.outcome === "aborted"
      ? `aborted: ${result.reason}`
      : after === payload
        ? result.outcome
        : `${result.outcome} with ${after}`;
  detail(
    [`${point} ${payload}`, ...result.hooks.map((hook) => `  ${describeHook(hook)}`), `  => ${ending}`].join("\n"),
  );
}

export function receiptRow(receipt: Receipt): (string | number)[] {
  // A reject's reason repeats what the step before showed, at length.
  const why = "code" in receipt ? receipt.code : receiptDetail(receipt);
  return [receipt.seq, receipt.type, ("name" in receipt && receipt.name) || "", why];
}

/** A path as it can be pasted into a shell. */
export function shellWord(path: string): string {
  return /^[\w./:\\@-]+$/.test(path) ? path : `"${path}"`;
}
