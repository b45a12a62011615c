import type { LogReader, QuarantineBody, Receipt } from "../../ledger/index.js";
import { readEvidence } from "../../sandbox/evidence/index.js";
import { demangle } from "../../shared/demangle.js";
import { TenterhookError } from "../../shared/errors.js";
import { optionalBlob } from "../stored.js";
import type { History } from "./history.js";
import { clip, figure, html, type Markup, moment, shortDigest } from "./html.js";
import { facets, nameOf } from "./rows.js";

const MAX_FRAMES = 24;

const without = (why: string): Markup => html`<p class="soft">No guest stack: ${why}</p>`;

/** Only function names leave the evidence. Its input and the trap's message may hold what a user typed. */
async function guestStack(reader: LogReader, digest: string): Promise<Markup> {
  try {
    const bytes = await optionalBlob(reader, "evidence", digest);
    if (bytes === undefined) return without("the evidence was deleted.");
    const stack = readEvidence(bytes).trap?.stack ?? [];
    if (stack.length === 0) return without("the evidence records none.");
    const frames = stack.slice(0, MAX_FRAMES).map((frame) => html`<li>${clip(demangle(frame), 200)}</li>`);
    const more = stack.length > MAX_FRAMES && html`<li class="soft">and ${stack.length - MAX_FRAMES} more</li>`;
    return html`<p class="soft">Guest stack, innermost first</p><ol class="stack">${frames}${more}</ol>`;
  } catch (error) {
    if (!(error instanceof TenterhookError) || error.code === "operational") throw error;
    return without("the evidence was altered or cannot be read.");
  }
}

function card(receipt: Receipt & QuarantineBody, holds: boolean, stack: Markup): Markup {
  return html`<article class="panel" ${facets(receipt)}>
    <h3><span>${nameOf(receipt)}</span> <span class="badge ${holds && "quarantined"}">${holds ? "in force" : "released"}</span></h3>
    <dl><dt>Trap</dt><dd>${receipt.trap_class}</dd>
    <dt>Cause</dt><dd>${clip(receipt.cause)}</dd>
    <dt>Fuel</dt><dd>${figure(receipt.fuel)}</dd>
    <dt>When</dt><dd>${moment(receipt.time)}, tick ${receipt.tick}, receipt ${receipt.seq}</dd>
    <dt>Module</dt><dd>${shortDigest(receipt.module_digest)}, ${receipt.attestation_class === "none" ? "unsigned" : receipt.attestation_class}</dd></dl>
    ${stack}</article>`;
}

export async function quarantines(reader: LogReader, history: History): Promise<Markup> {
  const cards: Markup[] = [];
  for (const receipt of history.quarantines.items.reverse()) {
    const holds = receipt.seq >= (history.quarantined.get(receipt.module_digest) ?? Number.POSITIVE_INFINITY);
    cards.push(card(receipt, holds, await guestStack(reader, receipt.evidence_digest)));
  }
  return html`<div class="cards">${cards}</div>`;
}
