// One lane for each module. The lanes share an axis, on which the receipts that are shown stand evenly, in order.
import { receiptDetail } from "../../shared/receipt-text.js";
import type { History, Timeline } from "./history.js";
import { clip, figure, html, type Markup, moment, shortDigest } from "./html.js";
import { kindOf } from "./rows.js";

const LEGEND = ["register or enable", "quarantine", "release", "reject", "disable or unregister"];

function lane({ steps }: Timeline, places: ReadonlyMap<number, number>): Markup {
  const { items } = steps;
  const xs = items.map(({ receipt }) => `${places.get(receipt.seq)?.toFixed(2)}%`);
  const spans = items.map(
    ({ standing }, index) =>
      html`<line class="${standing}" x1="${xs[index]}" x2="${xs[index + 1] ?? "100%"}" y1="12" y2="12"/>`,
  );
  const marks = items.map(
    ({ receipt }, index) =>
      html`<circle class="${kindOf(receipt)}" cx="${xs[index]}" cy="12" r="6"><title>${receipt.seq}: ${receipt.type}, ${receipt.time}</title></circle>`,
  );
  return html`<svg width="100%" height="24" aria-hidden="true">${spans}${marks}</svg>`;
}

function moduleRow(history: History, timeline: Timeline, places: ReadonlyMap<number, number>): Markup {
  const { name, role, digest, steps } = timeline;
  const receipts = steps.items.map(({ receipt }) => receipt);
  const kinds = [...new Set(receipts.map(kindOf))].join(" ");
  const traps = [...new Set(receipts.flatMap((receipt) => ("trap_class" in receipt ? receipt.trap_class : [])))].join(
    " ",
  );
  const standing = history.standingOf(timeline);
  const entries = receipts.map(
    (receipt) => html`<li><span class="dot ${kindOf(receipt)}"></span>${moment(receipt.time)}
      <b>${kindOf(receipt)}</b> ${clip(receiptDetail(receipt), 200)} <span class="soft">receipt ${receipt.seq}</span></li>`,
  );
  const earlier = steps.total - receipts.length;
  return html`<details class="module" data-name="${clip(name, 100)}" data-kind="${kinds}" data-trap="${traps}">
    <summary><span class="who"><b>${clip(name, 100)}</b> <span class="soft">${role} ${digest && shortDigest(digest)}</span></span>
    ${lane(timeline, places)}<span class="badge ${standing}">${standing}</span></summary>
    <ol>${earlier > 0 && html`<li class="soft">${figure(earlier)} earlier receipts are not shown.</li>`}${entries}</ol></details>`;
}

export function timelines(history: History, modules: readonly Timeline[]): Markup {
  const seqs = modules.flatMap(({ steps }) => steps.items.map(({ receipt }) => receipt.seq)).sort((a, b) => a - b);
  const places = new Map(seqs.map((seq, index) => [seq, 1 + (98 * index) / seqs.length]));
  const legend = LEGEND.map((words) => html`<span><span class="dot ${words.split(" ")[0]}"></span>${words}</span>`);
  return html`<div class="panel">${modules.map((timeline) => moduleRow(history, timeline, places))}</div>
    <p class="legend">${legend}</p>`;
}
