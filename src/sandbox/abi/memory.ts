import { fromUtf8 } from "../../shared/text.js";
import { type Misuse, misuse } from "../fault.js";
import type { Session } from "../host/session.js";
import type { Name } from "./name.js";

/** Up to this length, building an ASCII string by hand beats the call into Node's decoder. */
const SHORT_TEXT = 12;

export type CoreFunction = (...args: (number | bigint)[]) => number;

/** A guest's linear memory and allocator, as one `canon` definition names them. Every access is checked. */
export class GuestMemory {
  readonly #session: Session;
  readonly #memory: WebAssembly.Memory;
  readonly #realloc: CoreFunction;
  readonly #blame: Misuse;
  // Asking for `buffer` is slow. Growth detaches the old one, which then has length 0 and fails every bounds check.
  #bytes: Uint8Array;
  #words: Uint32Array;
  #view: DataView;

  constructor(session: Session, memory: WebAssembly.Memory, realloc: CoreFunction, blame: Misuse) {
    this.#session = session;
    this.#memory = memory;
    this.#realloc = realloc;
    this.#blame = blame;
    this.#bytes = new Uint8Array(0);
    this.#words = new Uint32Array(0);
    this.#view = new DataView(this.#bytes.buffer);
  }

  invalid(detail: string): never {
    return this.#session.fail(misuse(this.#blame, detail));
  }

  /** Checks a range, given as unsigned numbers, and makes the views current. */
  check(pointer: number, length: number): void {
    if (pointer + length >= this.#bytes.length) this.#refresh(pointer + length);
  }

  /** Checks the place of a record that is aligned to four bytes, and gives it unsigned. */
  record(signed: number, size: number): number {
    const pointer = signed >>> 0;
    if ((pointer & 3) !== 0) this.invalid("a pointer is not aligned");
    this.check(pointer, size);
    return pointer;
  }

  /** A field of a record that was checked since guest code last ran. */
  tag(record: number): number {
    return this.#bytes[record] as number;
  }

  word(pointer: number): number {
    return this.#words[pointer >>> 2] as number;
  }

  /** Writes the case of an option or a result, and for a case with a list or a string, where that is. */
  putCase(signed: number, tag: number, pointer?: number, length = 0): void {
    const record = this.record(signed, 12);
    this.#bytes[record] = tag;
    if (pointer === undefined) return;
    this.#words[(record >>> 2) + 1] = pointer;
    this.#words[(record >>> 2) + 2] = length;
  }

  /** A copy, for a range that was checked. */
  bytes(pointer: number, length: number): Uint8Array {
    return this.#bytes.slice(pointer, pointer + length);
  }

  /** For a range that was checked. */
  text(pointer: number, length: number): string {
    const bytes = this.#bytes;
    if (length <= SHORT_TEXT) {
      let text = "";
      let at = pointer;
      for (; at < pointer + length && (bytes[at] as number) < 0x80; at++)
        text += String.fromCharCode(bytes[at] as number);
      if (at === pointer + length) return text;
    }
    return fromUtf8(bytes.subarray(pointer, pointer + length)) ?? this.invalid("a string is not UTF-8");
  }

  putBytes(bytes: Uint8Array): number {
    const pointer = this.#allocate(bytes.length);
    this.#bytes.set(bytes, pointer);
    return pointer;
  }

  /** A few stores are quicker than the call that `set` makes. */
  putName({ bytes, length, words }: Name): number {
    if (words.length === 0) return this.putBytes(bytes);
    const pointer = this.#allocate(length);
    const view = this.#view;
    const last = words.length - 1;
    for (let index = 0; index < last; index++) view.setInt32(pointer + 4 * index, words[index] as number, true);
    view.setInt32(pointer + length - 4, words[last] as number, true);
    return pointer;
  }

  /** One call of `realloc` for each string or list, empty ones too, as Wasmtime makes. */
  #allocate(length: number): number {
    const session = this.#session;
    const realloc = this.#realloc;
    session.sealed = true;
    const pointer = realloc(0, 0, 1, length) >>> 0;
    session.sealed = false;
    this.check(pointer, length);
    return pointer;
  }

  #refresh(end: number): void {
    const { buffer } = this.#memory;
    if (end > buffer.byteLength) this.invalid("a pointer or a length reaches outside its memory");
    if (buffer === this.#bytes.buffer) return;
    this.#bytes = new Uint8Array(buffer);
    this.#words = new Uint32Array(buffer);
    this.#view = new DataView(buffer);
  }
}
