const crlf = (text) => text.replaceAll("\n", "\r\n");

/** Ways in which people save a text, each as a function to its bytes. */
export const SAVED_FORMS = {
  plainly: (text) => Buffer.from(text),
  "with CRLF": (text) => Buffer.from(crlf(text)),
  "with CR": (text) => Buffer.from(text.replaceAll("\n", "\r")),
  "with a BOM": (text) => Buffer.from(`\uFEFF${text}`),
  "by PowerShell": (text) => Buffer.from(`\uFEFF${crlf(text)}`, "utf16le"),
  "as UTF-16BE without a mark": (text) => Buffer.from(text, "utf16le").swap16(),
};
