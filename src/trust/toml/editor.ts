import { formOf, type TextForm, toForm } from "../text-form.js";
import { formatPath, type KeyPath, outline, type Place, startsWith } from "./outline.js";

export type TomlValue = string | number | boolean | readonly TomlValue[] | { readonly [key: string]: TomlValue };

function formatValue(value: TomlValue): string {
  if (typeof value === "string") {
    if (/^[\w\n +/=-]*\n$/.test(value)) return `"""\n${value}"""`;
    return JSON.stringify(value).replaceAll("\u007f", "\\u007f");
  }
  if (typeof value === "number" && Number.isSafeInteger(value) && value >= 100_000) {
    return value.toLocaleString("en-US").replaceAll(",", "_");
  }
  if (typeof value !== "object") return String(value);
  if (Array.isArray(value)) return `[${value.map(formatValue).join(", ")}]`;
  const pairs = Object.entries(value).map(([key, inner]) => formatPair([key], inner));
  return pairs.length === 0 ? "{}" : `{ ${pairs.join(", ")} }`;
}

function formatPair(key: KeyPath, value: TomlValue): string {
  return `${formatPath(key)} = ${formatValue(value)}`;
}

/** Changes a valid TOML file in place: its comments, layout, line endings and encoding stay as they were. */
export class TomlEditor {
  readonly #form: TextForm;
  #text: string;

  constructor(bytes: Uint8Array) {
    const form = formOf(bytes);
    if (form === undefined) throw new Error("Only a file that has been parsed can be edited");
    this.#form = form;
    this.#text = form.text;
  }

  get bytes(): Uint8Array {
    return toForm(this.#text, this.#form);
  }

  has(path: KeyPath): boolean {
    return outline(this.#text).some((place) => startsWith(place.path, path));
  }

  /** Gives a key this value, where it stands or else at the end of its table. */
  set(path: KeyPath, value: TomlValue): void {
    const places = outline(this.#text);
    for (let length = path.length; length >= 0; length--) {
      const outer = path.slice(0, length);
      const place = places.find((other) => other.path.length === length && startsWith(other.path, outer));
      if (place === undefined && length > 0) continue;
      const pair = formatPair(path.slice(length), value);
      const last = places.findLast(
        (other) => other.kind === "pair" && other.depth === length && startsWith(other.path, outer),
      );
      if (place?.kind !== "pair") this.#addLine(last ?? place, pair);
      else if (length === path.length) this.#splice(place.valueStart, place.end, formatValue(value));
      else if (last !== undefined) this.#splice(last.end, last.end, `, ${pair}`);
      else this.#splice(place.valueStart + 1, place.valueStart + 1, ` ${pair} `);
      return;
    }
  }

  /** Adds to the end of a list, which it starts if there is none. */
  append(path: KeyPath, value: TomlValue): void {
    const inside = outline(this.#text).filter((place) => startsWith(place.path, path));
    const [list] = inside;
    const last = inside.findLast((place) => place.kind === "element" && place.depth === path.length);
    const item = formatValue(value);
    if (list === undefined) {
      this.set(path, [value]);
    } else if (last === undefined) {
      if (this.#endOfLine(list.valueStart) < list.end) this.#addLine({ ...list, end: list.valueStart }, `  ${item},`);
      else this.#splice(list.valueStart + 1, list.valueStart + 1, item);
    } else if (this.#endOfLine(last.end) > list.end - 1) {
      this.#splice(last.end, last.end, `, ${item}`);
    } else {
      // On a line of its own, so that a comment stays with the item that it is about.
      const rest = this.#text.slice(last.end, list.end).replace(/#.*/g, "");
      const comma = rest.indexOf(",");
      const onThisLine = comma >= 0 && !/[\r\n]/.test(rest.slice(0, comma));
      this.#addLine(last, comma < 0 || onThisLine ? `${item},` : item);
      if (!onThisLine) this.#splice(last.end, last.end, ",");
    }
  }

  /** Starts a new, empty table at the end of the file, or inside the inline table that must hold it. */
  addTable(path: KeyPath): void {
    if (outline(this.#text).some((place) => place.kind === "pair" && startsWith(path, place.path))) {
      this.set(path, {});
      return;
    }
    const breaks = /[\r\n]$/.test(this.#text) ? "\n" : "\n\n";
    this.#splice(this.#text.length, this.#text.length, `${breaks}[${formatPath(path)}]\n`);
  }

  #endOfLine(offset: number): number {
    const distance = this.#text.slice(offset).search(/[\r\n]/);
    return distance < 0 ? this.#text.length : offset + distance;
  }

  /** Adds a line after the one on which a place ends, indented as the place is. */
  #addLine(after: Place | undefined, line: string): void {
    if (after === undefined) {
      this.#splice(0, 0, `${line}\n`);
      return;
    }
    const before = this.#text.slice(0, after.start);
    const indent = /^[ \t]*/.exec(before.slice(Math.max(before.lastIndexOf("\n"), before.lastIndexOf("\r")) + 1))?.[0];
    const end = this.#endOfLine(after.end);
    this.#splice(end, end, `\n${indent}${line}`);
  }

  #splice(start: number, end: number, text: string): void {
    this.#text = this.#text.slice(0, start) + text.replaceAll("\n", this.#form.ending) + this.#text.slice(end);
  }
}
