// Markup is made only by the `html` tag, which escapes all that is put into it, so a receipt's text stays text.
import { printable } from "../../shared/terminal.js";

const LONGEST_TEXT = 400;

export class Markup {
  constructor(readonly source: string) {}
}

type Part = Markup | string | number | false | undefined | readonly Part[];

function render(part: Part): string {
  if (part instanceof Markup) return part.source;
  if (part === undefined || part === false) return "";
  if (typeof part === "object") return part.map(render).join("");
  return printable(String(part)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function html(literals: TemplateStringsArray, ...parts: Part[]): Markup {
  return new Markup(literals.map((literal, index) => literal.replace(/\n\s+/g, "\n") + render(parts[index])).join(""));
}

export function clip(text: string, longest = LONGEST_TEXT): string {
  return text.length > longest ? `${text.slice(0, longest)}…` : text;
}

export function figure(count: number): string {
  return count.toLocaleString("en-US");
}

export function moment(time: string): Markup {
  return html`<time datetime="${time}">${time.slice(0, 19).replace("T", " ")}</time>`;
}

export function shortDigest(digest: string): Markup {
  return html`<code title="${digest}">${digest.slice("blake3:".length).slice(0, 12)}</code>`;
}
