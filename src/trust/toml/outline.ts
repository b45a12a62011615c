import { parse } from "smol-toml";

export type KeyPath = readonly (string | number)[];

/** Where a table header, a key with its value, or an element of a list stands in the text. */
export interface Place {
  readonly kind: "header" | "pair" | "element";
  readonly path: KeyPath;
  /** How many parts of the path are given by what encloses it, rather than by its own key. */
  readonly depth: number;
  /** Whether it is inside an inline table or a list. */
  readonly inline: boolean;
  readonly start: number;
  readonly valueStart: number;
  readonly end: number;
}

const BLANK = /(?:[\s,\uFEFF]+|#[^\r\n]*)*/y;
const KEY = /[ \t]*([\w-]+|"(?:[^"\\]|\\.)*"|'[^']*')[ \t]*(\.?)/y;
const STRING = /"""(?:[^"\\]+(?![^"\\])|\\.|"(?!""))*"{3,5}|'''.*?'{3,5}|"(?:[^"\\]+(?![^"\\])|\\.)*"|'[^']*'/sy;
const BARE_VALUE = /[^\s,\]}#]+(?: \d\d:[^\s,\]}#]+)?/y;

/** Walks text that the TOML parser has accepted. The parser gives values, but neither their places nor their order. */
class Outliner {
  readonly places: Place[] = [];
  readonly #text: string;
  /** How many tables each `[[list]]` has so far. */
  readonly #lists = new Map<string, number>();
  #at = 0;

  constructor(text: string) {
    this.#text = text;
    let table: KeyPath = [];
    while (this.#next() !== undefined) {
      if (this.#next() === "[") table = this.#header();
      else this.#pair(table, false);
    }
  }

  #take(pattern: RegExp): RegExpExecArray {
    pattern.lastIndex = this.#at;
    const match = pattern.exec(this.#text);
    if (match === null) throw new Error(`The TOML outline lost its way at offset ${this.#at}`);
    this.#at = pattern.lastIndex;
    return match;
  }

  #next(): string | undefined {
    this.#take(BLANK);
    return this.#text[this.#at];
  }

  #key(): string[] {
    const parts: string[] = [];
    for (;;) {
      const [, part = "", dot] = this.#take(KEY);
      parts.push(/^["']/.test(part) ? String(parse(`key = ${part}`).key) : part);
      if (!dot) return parts;
    }
  }

  #header(): KeyPath {
    const start = this.#at;
    const brackets = this.#take(/\[\[?/y)[0].length;
    const parts = this.#key();
    const path: (string | number)[] = [];
    for (const [index, part] of parts.entries()) {
      path.push(part);
      const list = JSON.stringify(path);
      if (brackets === 2 && index === parts.length - 1) this.#lists.set(list, (this.#lists.get(list) ?? 0) + 1);
      const length = this.#lists.get(list);
      if (length !== undefined) path.push(length - 1);
    }
    this.#at += brackets;
    this.places.push({ kind: "header", path, depth: 0, inline: false, start, valueStart: this.#at, end: this.#at });
    return path;
  }

  #pair(table: KeyPath, inline: boolean): void {
    const start = this.#at;
    const path = [...table, ...this.#key()];
    this.#take(/=[ \t]*/y);
    this.#value({ kind: "pair", path, depth: table.length, inline, start });
  }

  #value(head: Omit<Place, "valueStart" | "end">): void {
    const place = { ...head, valueStart: this.#at, end: this.#at };
    this.places.push(place);
    const first = this.#text[this.#at];
    if (first === "{" || first === "[") {
      this.#at++;
      for (let index = 0; this.#next() !== (first === "{" ? "}" : "]"); index++) {
        const { path } = place;
        if (first === "{") this.#pair(path, true);
        else
          this.#value({ kind: "element", path: [...path, index], depth: path.length, inline: true, start: this.#at });
      }
      this.#at++;
    } else {
      this.#take(first === '"' || first === "'" ? STRING : BARE_VALUE);
    }
    place.end = this.#at;
  }
}

/** The places of a valid TOML text, in the order written. */
export function outline(text: string): readonly Place[] {
  return new Outliner(text).places;
}

export function startsWith(path: KeyPath, prefix: KeyPath): boolean {
  return prefix.every((part, index) => path[index] === part);
}

/** A path as TOML writes a dotted key, with `[n]` for a position in a list. */
export function formatPath(path: KeyPath): string {
  const parts = path.map((part) =>
    typeof part === "number" ? `[${part}]` : `.${/^[\w-]+$/.test(part) ? part : JSON.stringify(part)}`,
  );
  return parts.join("").slice(1);
}
