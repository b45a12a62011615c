import { TenterhookError } from "./errors.js";
import { formatSize } from "./limits.js";
import { detectEncoding, type TextEncoding } from "./text.js";

/** Room for the largest payload as base64, and the keys around it. */
export const MAX_LINE_BYTES: number = 96 * 1024 * 1024;

/** A line that is not blank, counted from 1: its text, or why it has none. */
export type Line =
  | { readonly number: number; readonly text: string; readonly error?: undefined }
  | { readonly number: number; readonly text?: undefined; readonly error: TenterhookError };

/** Cuts bytes into lines at LF, CRLF or CR, and decodes each line alone, so that a bad one spoils no other. */
class LineCutter {
  private readonly decoder: InstanceType<typeof TextDecoder>;
  private readonly width: number;
  private pieces: Buffer[] = [];
  private size = 0;
  private number = 0;
  private afterReturn = false;

  constructor(
    private readonly encoding: TextEncoding,
    private readonly maxBytes: number,
  ) {
    this.decoder = new TextDecoder(encoding, { fatal: true });
    this.width = encoding === "utf-8" ? 1 : 2;
  }

  /** How many of these bytes are whole code units. */
  whole(length: number): number {
    return length - (length % this.width);
  }

  *cut(chunk: Buffer): Generator<Line> {
    let start = 0;
    for (let at = 0; at < chunk.length; at += this.width) {
      const unit =
        this.width === 1 ? chunk[at] : this.encoding === "utf-16le" ? chunk.readUInt16LE(at) : chunk.readUInt16BE(at);
      if (unit !== 0x0a && unit !== 0x0d) continue;
      this.keep(chunk.subarray(start, at));
      start = at + this.width;
      if (!(unit === 0x0a && this.afterReturn && this.size === 0)) yield* this.finish();
      this.afterReturn = unit === 0x0d;
    }
    this.keep(chunk.subarray(start));
  }

  keep(piece: Buffer): void {
    this.size += piece.length;
    if (this.size > this.maxBytes) this.pieces = [];
    else this.pieces.push(piece);
  }

  *finish(): Generator<Line> {
    const line = this.decode(++this.number);
    this.pieces = [];
    this.size = 0;
    if (line.text !== "") yield line;
  }

  private decode(number: number): Line {
    if (this.size > this.maxBytes) {
      const problem = `The line is longer than the limit of ${formatSize(this.maxBytes)}.`;
      return { number, error: new TenterhookError("too-large", problem, "Send a smaller payload.") };
    }
    try {
      // Trimming also takes off the byte-order mark of each file in a concatenation.
      return { number, text: this.decoder.decode(Buffer.concat(this.pieces)).trim() };
    } catch (cause) {
      const problem = `The line is not valid ${this.encoding.toUpperCase()}; it may be in a legacy code page.`;
      return { number, error: new TenterhookError("invalid-text", problem, "Save the file as UTF-8.", { cause }) };
    }
  }
}

/** The lines of a stream in UTF-8 or UTF-16, trimmed, each as soon as it is complete. */
export async function* readLines(source: AsyncIterable<Buffer>, maxBytes = MAX_LINE_BYTES): AsyncGenerator<Line> {
  let cutter: LineCutter | undefined;
  let rest: Buffer = Buffer.alloc(0);
  for await (const chunk of source) {
    rest = rest.length === 0 ? chunk : Buffer.concat([rest, chunk]);
    if (cutter === undefined && rest.length < 2) continue;
    cutter ??= new LineCutter(detectEncoding(rest), maxBytes);
    const whole = cutter.whole(rest.length);
    yield* cutter.cut(rest.subarray(0, whole));
    rest = rest.subarray(whole);
  }
  cutter ??= new LineCutter("utf-8", maxBytes);
  cutter.keep(rest);
  yield* cutter.finish();
}
