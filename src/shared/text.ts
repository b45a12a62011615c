import { TenterhookError } from "./errors.js";

export type TextEncoding = "utf-8" | "utf-16le" | "utf-16be";

/** Tells the encoding from a byte-order mark or, without one, from the zero byte of a first ASCII character. */
export function detectEncoding(bytes: Uint8Array): TextEncoding {
  const [first, second] = bytes;
  if (second === undefined) return "utf-8";
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** Decodes a file as people save it (UTF-8 or UTF-16, with or without a mark, any line ending) to text with `\n`. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const encoding = detectEncoding(bytes);
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    return text.replace(/^\uFEFF+/, "").replace(/\r{0,2}\n|\r/g, "\n");
  } catch (cause) {
    const lossy = new TextDecoder(encoding).decode(bytes);
    const line = lossy.slice(0, lossy.indexOf("\uFFFD")).split("\n").length;
    throw new TenterhookError(
      "invalid-text",
      `${file}:${line}: the text is not valid ${encoding.toUpperCase()}; it may be in a legacy code page.`,
      "Save the file as UTF-8.",
      { cause, details: { file, line } },
    );
  }
}

const encoder = new TextEncoder();
const strictDecoder = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function toUtf8(text: string): Uint8Array {
  return encoder.encode(text);
}

/** The exact text of the bytes, or `undefined` if they are not UTF-8. */
export function fromUtf8(bytes: Uint8Array): string | undefined {
  try {
    return strictDecoder.decode(bytes);
  } catch {
    return undefined;
  }
}

export function toBase64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength).toString("base64");
}

/** Decodes standard or URL-safe base64, or gives `undefined`: `Buffer.from` alone would skip what it cannot read. */
export function fromBase64(text: string): Uint8Array | undefined {
  const digits = text.replace(/\s+/g, "").replace(/={1,2}$/, "");
  if (digits.length % 4 === 1 || /[^\w+/-]/.test(digits)) return undefined;
  return new Uint8Array(Buffer.from(digits, "base64"));
}

/** Quotes untrusted text for a message, cut to a readable length. */
export function quote(text: string, limit = 200): string {
  return JSON.stringify(text.length > limit ? `${text.slice(0, limit)}…` : text);
}
