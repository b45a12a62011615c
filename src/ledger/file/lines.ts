import { read } from "node:fs";
import { promisify } from "node:util";
import { MAX_LINE_BYTES } from "../format/receipt.js";
import type { LineBatch } from "../types.js";

const readAt = promisify(read);
const CHUNK_BYTES = 256 * 1024;
const NEWLINE = 10;

export interface OpenSegment {
  readonly path: string;
  readonly descriptor: number;
  readonly bytes: number;
}

/** Splits a file into lines from a byte offset, where line number `first` starts. Memory is bounded for any content. */
export async function* splitLines(file: OpenSegment, first: number, offset: number): AsyncGenerator<LineBatch> {
  let next = first;
  let rest = Buffer.alloc(0);
  let position = offset;
  while (position < file.bytes) {
    const wanted = Math.min(CHUNK_BYTES, file.bytes - position);
    const buffer = Buffer.allocUnsafe(rest.length + wanted);
    rest.copy(buffer);
    const { bytesRead } = await readAt(file.descriptor, buffer, rest.length, wanted, position);
    if (bytesRead === 0) break;
    position += bytesRead;

    const chunk = buffer.subarray(0, rest.length + bytesRead);
    const lines: Buffer[] = [];
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end >= 0; end = chunk.indexOf(NEWLINE, start)) {
      lines.push(chunk.subarray(start, end));
      start = end + 1;
    }
    rest = chunk.subarray(start);
    // No receipt is this long, so it is given in pieces, each of which is too long to be one.
    if (rest.length > MAX_LINE_BYTES) {
      lines.push(rest);
      rest = Buffer.alloc(0);
    }
    if (lines.length > 0) yield { first: next, lines, source: file.path };
    next += lines.length;
  }
  if (rest.length > 0) yield { first: next, lines: [], source: file.path, torn: rest };
}

export function joinLines(lines: readonly Buffer[]): Buffer {
  const newline = Uint8Array.of(NEWLINE);
  return Buffer.concat(lines.flatMap((line) => [line, newline]));
}
