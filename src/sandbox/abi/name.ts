/** A text that comes again and again, such as a point or a target, ready to go into a guest's memory. */
export interface Name {
  readonly bytes: Uint8Array;
  readonly length: number;
  /**
   * The bytes of a short one as little-endian words; otherwise empty. The last word holds the last four bytes, so it
   * may overlap the one before, and never passes the end.
   */
  readonly words: Int32Array;
}

const MOST_WORDS = 16;
const LONGEST_KEPT = 256;
const MOST_KEPT = 512;
const NO_WORDS = new Int32Array(0);
const kept = new Map<string, Name>();

function encode(text: string): Name {
  const bytes = Buffer.from(text);
  const { length } = bytes;
  if (length < 4 || length > 4 * MOST_WORDS) return { bytes, length, words: NO_WORDS };
  const words = new Int32Array(Math.ceil(length / 4));
  for (let index = 0; index < words.length; index++) words[index] = bytes.readInt32LE(Math.min(4 * index, length - 4));
  return { bytes, length, words };
}

export function nameOf(text: string): Name {
  if (text.length > LONGEST_KEPT) return encode(text);
  let name = kept.get(text);
  if (name === undefined) {
    if (kept.size === MOST_KEPT) kept.clear();
    name = encode(text);
    kept.set(text, name);
  }
  return name;
}
