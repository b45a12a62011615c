import { parse } from "./parser.js";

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

export const MAX_NESTING = 32;

/** The parser limits the nesting of brackets, but a dotted key nests without any. */
export class TooDeep extends Error {
  readonly offset: number;

  constructor(offset: number) {
    super("Nested too deep");
    this.offset = offset;
  }
}

// No pattern repeats a group: V8 would keep a backtracking entry for each turn, and overflow on a long file.
const SPACE = /[\s,]*/y;
const COMMENT = /[^\r\n]*/y;
const INDENT = /[ \t]*/y;
const BARE_KEY = /[\w-]+/y;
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
    for (this.#take(SPACE); this.#text[this.#at] === "#"; this.#take(SPACE)) this.#take(COMMENT);
    return this.#text[this.#at];
  }

  /** Passes over a string of any of the four kinds, and gives it as written; `undefined` if none starts here. */
  #string(): string | undefined {
    const start = this.#at;
    const quote = this.#text[start];
    if (quote !== '"' && quote !== "'") return undefined;
    const fence = this.#text.startsWith(quote.repeat(3), start) ? quote.repeat(3) : quote;
    this.#at += fence.length;
    while (this.#at < this.#text.length && !this.#text.startsWith(fence, this.#at)) {
      this.#at += quote === '"' && this.#text[this.#at] === "\\" ? 2 : 1;
    }
    this.#at += fence.length;
    // A multi-line string may end with quotes of its own.
    while (fence.length > 1 && this.#text[this.#at] === quote) this.#at++;
    return this.#text.slice(start, this.#at);
  }

  #key(): string[] {
    const parts: string[] = [];
    for (;;) {
      this.#take(INDENT);
      const quoted = this.#string();
      parts.push(quoted === undefined ? this.#take(BARE_KEY)[0] : String(parse(`key = ${quoted}`).key));
      if (parts.length > MAX_NESTING) throw new TooDeep(this.#at);
      if (!this.#take(/[ \t]*(\.?)/y)[1]) return parts;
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
    if (place.path.length > MAX_NESTING) throw new TooDeep(place.start);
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
    } else if (this.#string() === undefined) {
      this.#take(BARE_VALUE);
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
