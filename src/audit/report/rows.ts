import type { Receipt } from "../../ledger/index.js";
import { receiptDetail } from "../../shared/receipt-text.js";
import { clip, html, type Markup, moment, shortDigest } from "./html.js";

/** The last word of a receipt's type, such as `register` or `quarantine`. */
export function kindOf({ type }: Receipt): string {
  return type.replace(/.*(?=[A-Z])/, "").toLowerCase();
}

export function nameOf(receipt: Receipt): string {
  return clip(("name" in receipt && receipt.name) || "", 100);
}

/** The attributes that the page's filters go by. */
export function facets(receipt: Receipt): Markup {
  const trap = "trap_class" in receipt ? receipt.trap_class : "";
  return html`data-name="${nameOf(receipt)}" data-kind="${kindOf(receipt)}" data-trap="${trap}"`;
}

export function receiptTable(receipts: readonly Receipt[]): Markup {
  const rows = receipts.map(
    (receipt) => html`<tr ${facets(receipt)}>
      <td class="number">${receipt.seq}</td>
      <td>${moment(receipt.time)}</td>
      <td><span class="dot ${kindOf(receipt)}"></span>${receipt.type}</td>
      <td>${nameOf(receipt)}</td>
      <td>${"module_digest" in receipt && shortDigest(receipt.module_digest)}</td>
      <td>${clip(receipt.host, 100)}</td>
      <td class="detail">${clip(receiptDetail(receipt))}</td></tr>`,
  );
  const headers = ["Time (UTC)", "Type", "Module", "Digest", "Host", "Detail"].map((text) => html`<th>${text}</th>`);
  return html`<div class="scroll"><table>
    <thead><tr><th class="number">Seq</th>${headers}</tr></thead><tbody>${rows}</tbody></table></div>`;
}
