import { detectEncoding, type TextEncoding } from "../shared/text.js";

/** How a text was saved. */
export interface TextForm {
  readonly encoding: TextEncoding;
  /** Whether it begins with a byte-order mark. */
  readonly mark: boolean;
  /** That of its first line. */
  readonly ending: string;
}

/** A file's text, with its line endings untouched, and how it was saved; `undefined` if it is not text. */
export function formOf(bytes: Uint8Array): (TextForm & { readonly text: string }) | undefined {
  const encoding = detectEncoding(bytes);
  try {
    const whole = new TextDecoder(encoding, { fatal: true, ignoreBOM: true }).decode(bytes);
    const mark = whole.startsWith("\uFEFF");
    return { encoding, mark, ending: /\r{0,2}\n|\r/.exec(whole)?.[0] ?? "\n", text: mark ? whole.slice(1) : whole };
  } catch {
    return undefined;
  }
}

export function toForm(text: string, { encoding, mark }: Pick<TextForm, "encoding" | "mark">): Uint8Array {
  const bytes = Buffer.from(mark ? `\uFEFF${text}` : text, encoding === "utf-8" ? "utf8" : "utf16le");
  return encoding === "utf-16be" ? bytes.swap16() : bytes;
}
