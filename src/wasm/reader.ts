import { malformed } from "./refusal.js";

const utf8 = new TextDecoder("utf-8", { ignoreBOM: true });

/** A cursor over part of a binary. Reading past the end is an `invalid-module` error. */
export class Reader {
  readonly bytes: Uint8Array;
  /** Counted from the start of `bytes`, as `end` is. */
  offset: number;
  readonly end: number;

  constructor(bytes: Uint8Array, offset = 0, end: number = bytes.length) {
    this.bytes = bytes;
    this.offset = offset;
    this.end = end;
  }

  get done(): boolean {
    return this.offset >= this.end;
  }

  peek(): number {
    if (this.offset >= this.end) throw malformed(`it ends early, at byte ${this.end}`);
    return this.bytes[this.offset] as number;
  }

  byte(): number {
    const byte = this.peek();
    this.offset++;
    return byte;
  }

  /** An unsigned LEB128 number of at most 32 bits. */
  u32(): number {
    const first = this.byte();
    return first < 0x80 ? first : this.#continued(first & 0x7f);
  }

  /** A signed LEB128 number, exact up to 53 bits. */
  signed(): number {
    let value = 0;
    for (let scale = 1; scale < 2 ** 70; scale *= 0x80) {
      const byte = this.byte();
      if (byte < 0x80) return value + (byte < 0x40 ? byte : byte - 0x80) * scale;
      value += (byte & 0x7f) * scale;
    }
    throw malformed(`a number is too long, at byte ${this.offset}`);
  }

  skip(length: number): void {
    if (length > this.end - this.offset) throw malformed(`it ends early, at byte ${this.end}`);
    this.offset += length;
  }

  /** A view of the next bytes, not a copy. */
  take(length: number): Uint8Array {
    this.skip(length);
    return this.bytes.subarray(this.offset - length, this.offset);
  }

  rest(): Uint8Array {
    return this.take(this.end - this.offset);
  }

  name(): string {
    return utf8.decode(this.take(this.u32()));
  }

  /** Steps over a length and that many bytes, such as a section, and gives a reader for those bytes. */
  sized(): Reader {
    const length = this.u32();
    this.skip(length);
    return new Reader(this.bytes, this.offset - length, this.offset);
  }

  /** Reads a count, then that many items. */
  vector<T>(item: () => T): T[] {
    const items: T[] = [];
    for (let count = this.u32(); count > 0; count--) items.push(item());
    return items;
  }

  #continued(low: number): number {
    let value = low;
    for (let shift = 7; shift <= 28; shift += 7) {
      const byte = this.byte();
      if (shift === 28 && byte > 0x0f) break;
      value |= (byte & 0x7f) << shift;
      if (byte < 0x80) return value >>> 0;
    }
    throw malformed(`a number is too long, at byte ${this.offset}`);
  }
}
