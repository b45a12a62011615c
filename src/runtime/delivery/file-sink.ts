import { type FileHandle, mkdir, open } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { TenterhookError } from "../../shared/errors.js";
import { formatPayload } from "../../shared/event-line.js";
import { printable } from "../../shared/terminal.js";
import type { Sink, SinkRow } from "./types.js";

const TORN_AFTER_MS = 500;

/** A file name that no sink's name can turn into a path. */
export function fileNameOf(sink: string): string {
  const encode = (unsafe: string): string => Buffer.from(unsafe).toString("hex").replace(/../g, "%$&");
  return `${sink.replace(/^\.|[^\w.-]+/g, encode)}.jsonl`;
}

/** The guest's bytes are one value inside the host's object, so they can neither end the line nor set its keys. */
function lineOf({ sink, module, tick, time, row }: SinkRow): string {
  const head = JSON.stringify({ schema_version: 1, time: new Date(time), sink, module, tick }).slice(0, -1);
  const asJson = formatPayload("payload", row);
  return `${printable(`${head},${asJson.startsWith('"payload"') ? asJson : formatPayload("text", row)}}`)}\n`;
}

/** Whether a crash or a full disk left half a line. Another process's write looks the same for a moment, but grows. */
async function isTorn(file: FileHandle, size: number): Promise<boolean> {
  if (size === 0 || (await file.read(Buffer.alloc(1), 0, 1, size - 1)).buffer[0] === 0x0a) return false;
  await sleep(TORN_AFTER_MS);
  return (await file.stat()).size === size;
}

/** Appends rows to a JSON Lines file. Several processes may share it, and it may be rotated by renaming. */
export function fileSink(path: string): Sink {
  if (typeof path !== "string" || path === "") {
    throw new TenterhookError("usage", "A file sink has no path.", "Name the file to append to.");
  }
  const absolute = resolve(path);
  return {
    async write(rows: readonly SinkRow[]): Promise<void> {
      await mkdir(dirname(absolute), { recursive: true });
      const file = await open(absolute, "a+", 0o640);
      try {
        const stats = await file.stat();
        const bytes = Buffer.from(((await isTorn(file, stats.size)) ? "\n" : "") + rows.map(lineOf).join(""));
        // One system call, which O_APPEND keeps whole among other writers; `appendFile` would make several.
        const { bytesWritten } = await file.write(bytes);
        if (bytesWritten < bytes.length) throw new Error(`${absolute} took only part of a batch; is the disk full?`);
        if (stats.isFile()) await file.datasync();
      } finally {
        await file.close();
      }
    },
  };
}
