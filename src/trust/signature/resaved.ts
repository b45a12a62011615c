/** Explains a signature that broke only because an editor or Git saved the same text another way. */
import { formOf, type TextForm, toForm } from "../text-form.js";

const LARGEST_TRIED = 4 * 1024 * 1024;
const ENDINGS = new Map([
  ["\n", "LF"],
  ["\r\n", "CRLF"],
  ["\r", "CR"],
]);

function* otherForms(text: string, now: TextForm): Generator<[bytes: Uint8Array, changes: string[]]> {
  for (const ending of [undefined, "\n", "\r\n"]) {
    const lines = ending === undefined ? text : text.replace(/\r{0,2}\n|\r/g, ending);
    const bare = lines.trimEnd();
    for (const body of new Set([lines, bare, bare + (ending ?? now.ending)])) {
      for (const encoding of new Set([now.encoding, "utf-8", "utf-16le"] as const)) {
        for (const mark of [now.mark, !now.mark]) {
          const changes = [
            lines !== text &&
              `its line endings were changed from ${ENDINGS.get(ending ?? "")} to ${now.ending === ending ? "a mixture" : ENDINGS.get(now.ending)}`,
            encoding !== now.encoding &&
              `its encoding was changed from ${encoding.toUpperCase()} to ${now.encoding.toUpperCase()}`,
            mark !== now.mark && `a byte-order mark (BOM) was ${now.mark ? "added" : "removed"}`,
            body !== lines && "the line breaks at its end were changed",
          ];
          yield [toForm(body, { encoding, mark }), changes.filter((change) => change !== false)];
        }
      }
    }
  }
}

/** What happened to a text since it had bytes that `wasSigned` knows; `undefined` if the text itself differs. */
export function howResaved(bytes: Uint8Array, wasSigned: (bytes: Uint8Array) => boolean): string | undefined {
  const form = bytes.length > LARGEST_TRIED ? undefined : formOf(bytes);
  if (form === undefined) return undefined;
  for (const [earlier, changes] of otherForms(form.text, form)) {
    if (changes.length > 0 && wasSigned(earlier)) return changes.join(" and ");
  }
  return undefined;
}
