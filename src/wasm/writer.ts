const utf8 = new TextEncoder();

/** Below this length a loop copies faster than making a view. */
const SHORT_COPY = 64;

/** A growing binary. */
export class Writer {
  #bytes: Uint8Array<ArrayBuffer>;
  #length = 0;

  constructor(capacity = 256) {
    this.#bytes = new Uint8Array(capacity);
  }

  get length(): number {
    return this.#length;
  }

  byte(value: number): this {
    if (this.#length === this.#bytes.length) this.#reserve(1);
    this.#bytes[this.#length++] = value;
    return this;
  }

  u32(value: number): this {
    let rest = value;
    for (; rest >= 0x80; rest >>>= 7) this.byte((rest & 0x7f) | 0x80);
    return this.byte(rest);
  }

  /** Signed LEB128, of any whole number that a double holds exactly. */
  signed(value: number): this {
    let rest = value;
    while (rest < -0x40 || rest >= 0x40) {
      this.byte((rest & 0x7f) | 0x80);
      rest = rest === (rest | 0) ? rest >> 7 : Math.floor(rest / 0x80);
    }
    return this.byte(rest & 0x7f);
  }

  /** An operator with one unsigned immediate. */
  op(opcode: number, immediate: number): this {
    return this.byte(opcode).u32(immediate);
  }

  copy(source: Uint8Array, start = 0, end: number = source.length): this {
    this.#reserve(end - start);
    const bytes = this.#bytes;
    if (end - start > SHORT_COPY) bytes.set(source.subarray(start, end), this.#length);
    else for (let from = start, to = this.#length; from < end; ) bytes[to++] = source[from++] as number;
    this.#length += end - start;
    return this;
  }

  name(text: string): this {
    const bytes = utf8.encode(text);
    return this.u32(bytes.length).copy(bytes);
  }

  vector<T>(items: readonly T[], write: (item: T) => void): this {
    this.u32(items.length);
    for (const item of items) write(item);
    return this;
  }

  /** Puts a length before whatever `write` adds. It is padded to five bytes, so that nothing has to move. */
  sized(write: () => void): this {
    this.#reserve(5);
    const at = this.#length;
    this.#length += 5;
    write();
    const size = this.#length - at - 5;
    for (let i = 0; i < 5; i++) this.#bytes[at + i] = ((size >>> (7 * i)) & 0x7f) | (i < 4 ? 0x80 : 0);
    return this;
  }

  finish(): Uint8Array<ArrayBuffer> {
    return this.#bytes.subarray(0, this.#length);
  }

  #reserve(more: number): void {
    if (this.#length + more <= this.#bytes.length) return;
    const larger = new Uint8Array(Math.max(this.#length + more, 2 * this.#bytes.length));
    larger.set(this.#bytes);
    this.#bytes = larger;
  }
}
