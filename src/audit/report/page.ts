import { hash } from "node:crypto";
import type { LogReader } from "../../ledger/index.js";
import type { AuditOptions, AuditReport, Verification, VerifyOptions } from "../types.js";
import { verifyLog } from "../verify/verify.js";
import { SCRIPT, STYLE } from "./assets.js";
import { History, type Latest, type Timeline } from "./history.js";
import { clip, figure, html, Markup, moment } from "./html.js";
import { quarantines } from "./quarantines.js";
import { kindOf, nameOf, receiptTable } from "./rows.js";
import { timelines } from "./timelines.js";

const POLICY = [
  "default-src 'none'",
  `style-src 'sha256-${hash("sha256", STYLE, "base64")}'`,
  `script-src 'sha256-${hash("sha256", SCRIPT, "base64")}'`,
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

function verdict({ damage, checkpoint, extends: saved, stored, notes }: Verification): Markup {
  const heading =
    damage === undefined
      ? html`<h2>The log verifies</h2>
        <p>Each receipt is in its place in the chain, under a signed checkpoint, and agrees with the stored files.</p>`
      : html`<h2>The log does not verify: ${damage.kind}${damage.seq !== undefined && ` at receipt ${damage.seq}`}</h2>
        <p>${damage.problem} ${damage.remedy}</p><p><b>What follows is as the log states it, and is not proved.</b></p>`;
  const history =
    saved === undefined
      ? "Not checked against a saved checkpoint, so a rollback, or a rewrite by the holder of the key, would not show."
      : `Extends a saved checkpoint of size ${figure(saved)}.`;
  const facts =
    checkpoint &&
    html`<dl><dt>Checkpoint</dt><dd>size ${figure(checkpoint.size)}, root <code>${checkpoint.root}</code></dd>
      <dt>Log key</dt><dd><code>${checkpoint.log_key}</code></dd>
      <dt>Files checked</dt><dd>manifests ${figure(stored.manifests)}, modules ${figure(stored.modules)}, evidence ${figure(stored.evidence)}</dd>
      ${damage === undefined && html`<dt>History</dt><dd>${history}</dd>`}
      ${notes.map(({ message }) => html`<dt>Note</dt><dd>${message}</dd>`)}</dl>`;
  return html`<div id="verdict" class="panel ${damage === undefined ? "sound" : "damaged"}">${heading}${facts}</div>`;
}

function figures({ receipts, quarantines, quarantined, rejects }: History): Markup {
  return html`<div class="figures">
    <p class="panel"><b>${figure(receipts.total)}</b>Receipts</p>
    <p class="panel"><b>${figure(quarantines.total)}</b>Quarantines</p>
    <p class="panel ${quarantined.size > 0 && "quarantined"}"><b>${figure(quarantined.size)}</b>In quarantine now</p>
    <p class="panel"><b>${figure(rejects)}</b>Refused admissions</p></div>`;
}

function filters(history: History, modules: readonly Timeline[]): Markup {
  const steps = modules.flatMap(({ steps }) => steps.items.map(({ receipt }) => receipt));
  const shown = [...history.receipts.items, ...history.quarantines.items, ...steps];
  const choice = (id: string, label: string, values: readonly string[]): Markup => {
    const options = [...new Set(values)].filter((value) => value !== "").sort();
    return html`<label>${label}<select id="${id}" autocomplete="off"><option value="">All</option>
      ${options.map((value) => html`<option value="${value}">${value}</option>`)}</select></label>`;
  };
  return html`<div id="filters" role="search" hidden>
    <label>Search<input id="text" type="search" autocomplete="off" placeholder="Digest, host, cause, date"></label>
    ${choice("name", "Module", shown.map(nameOf))}${choice("kind", "Type", shown.map(kindOf))}
    ${choice(
      "trap",
      "Trap class",
      shown.flatMap((receipt) => ("trap_class" in receipt ? receipt.trap_class : [])),
    )}</div>`;
}

function section(title: string, count: number, caption: string, content: Markup): Markup {
  return html`<section id="${title.toLowerCase()}"><h2>${title}</h2>
    <p class="soft">${count === 0 ? "None." : caption} <output></output></p>${count > 0 && content}</section>`;
}

function extent({ items, total }: Latest<unknown>): string {
  if (items.length === total) return "Newest first.";
  return `The latest ${figure(items.length)} of ${figure(total)}, newest first. "tenterhook audit list" has them all.`;
}

export async function reportOn(reader: LogReader, source: AuditOptions, options: VerifyOptions): Promise<AuditReport> {
  const history = new History();
  const verification = await verifyLog(reader, source, {
    ...options,
    onResume: (quarantined) => history.resume(quarantined),
    onReceipt: (receipt) => history.add(receipt),
  });
  const modules = history.modules();
  const origin = clip(verification.checkpoint?.origin ?? "Unverified log");
  const which = history.crowded ? `The ${modules.length} most recently active. ` : "";
  const page = html`<!doctype html>
    <html lang="en"><head><meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${new Markup(POLICY)}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <title>Audit report: ${origin}</title><style>${new Markup(STYLE)}</style></head>
    <body><header><h1>Tenterhook audit report</h1>
    <p class="soft">${origin}, as of ${moment(new Date().toISOString())} UTC</p></header>
    <main>${verdict(verification)}${figures(history)}${filters(history, modules)}
    ${section("Modules", modules.length, `${which}Receipts run from left to right. Open a row to read them.`, timelines(history, modules))}
    ${section("Quarantines", history.quarantines.total, extent(history.quarantines), await quarantines(reader, history))}
    ${section("Receipts", history.receipts.total, extent(history.receipts), receiptTable(history.receipts.items.reverse()))}
    </main><script>${new Markup(SCRIPT)}</script></body></html>
`;
  return { html: page.source, verification };
}
