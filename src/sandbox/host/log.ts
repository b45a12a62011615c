import type { LogLine } from "../types.js";

/** What a line counts for at least, so that empty lines are bounded too. */
const LINE_WEIGHT = 16;
const NEWLINE = 0x0a;

type Stream = "stdout" | "stderr";

/** The lines of one call, up to a number of bytes. */
export class CallLog {
  readonly #lines: LogLine[] = [];
  readonly #unfinished: Record<Stream, Uint8Array[]> = { stdout: [], stderr: [] };
  #left: number;
  #dropped = 0;

  constructor(limit: number) {
    this.#left = limit;
  }

  add(level: LogLine["level"], message: string): void {
    const length = Buffer.byteLength(message);
    const kept = this.#admit(length);
    if (kept === undefined) return;
    this.#lines.push({ level, message: kept === length ? message : Buffer.from(message).toString("utf8", 0, kept) });
  }

  /** Takes bytes that may end in the middle of a line, or of a character. */
  write(stream: Stream, bytes: Uint8Array): void {
    let start = 0;
    while (start < bytes.length && this.#left > 0) {
      const end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
      const kept = this.#admit(end - start, this.#unfinished[stream].length === 0 ? LINE_WEIGHT : 1) ?? 0;
      this.#unfinished[stream].push(bytes.slice(start, start + kept));
      if (bytes[end - 1] === NEWLINE) this.#endLine(stream);
      start = end;
    }
    this.#dropped += bytes.length - start;
  }

  /** A line of the host's own, which the limit does not hold back. */
  warn(message: string): void {
    this.#lines.push({ level: "warn", message });
  }

  finish(): LogLine[] {
    this.#endLine("stdout");
    this.#endLine("stderr");
    if (this.#dropped > 0) this.warn(`${this.#dropped} more bytes were cut off by the \`log\` limit.`);
    return this.#lines;
  }

  /** How many of these bytes to keep, or `undefined` once the log is full. */
  #admit(length: number, weight = LINE_WEIGHT): number | undefined {
    const kept = this.#left > 0 ? Math.min(length, this.#left) : undefined;
    this.#left -= Math.max(length, weight);
    this.#dropped += length - (kept ?? 0);
    return kept;
  }

  #endLine(level: Stream): void {
    const parts = this.#unfinished[level].splice(0);
    if (parts.length > 0)
      this.#lines.push({
        level,
        message: Buffer.concat(parts)
          .toString()
          .replace(/\r?\n$/, ""),
      });
  }
}
