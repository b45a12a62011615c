// A module's state on disk: a header line, then lines of `[[key, base64 or null], …]`, later ones winning. A line
// holds whole calls, and one that a crash cut short is ignored, so a call's writes last together or not at all.
import { type FileHandle, mkdir, open } from "node:fs/promises";
import { dirname } from "node:path";
import { withLock } from "../../ledger/index.js";
import { systemCodeOf, TenterhookError } from "../../shared/errors.js";
import { writeFileDurably } from "../../shared/files.js";
import { parseJson } from "../../shared/json-text.js";
import { readLines } from "../../shared/lines.js";
import { fromBase64, toBase64 } from "../../shared/text.js";
import { StateMap } from "./state-map.js";

export type Writes = ReadonlyMap<string, Uint8Array | undefined>;

const HEADER = '{"format":"tenterhook-state","version":1}';
const NEWLINE = 0x0a;
/** A journal is rewritten once it is this much larger than three times its content. */
const SLACK_BYTES = 256 * 1024;

function encode(writes: Iterable<readonly [string, Uint8Array | undefined]>): string {
  const pairs = Array.from(writes, ([key, value]) => [key, value === undefined ? null : toBase64(value)]);
  return `${JSON.stringify(pairs)}\n`;
}

function applyLine(text: string | undefined, state: StateMap): boolean {
  const pairs = parseJson(text);
  if (!Array.isArray(pairs)) return false;
  for (const pair of pairs) {
    const [key, encoded] = Array.isArray(pair) ? pair : [];
    const value = typeof encoded === "string" ? fromBase64(encoded) : undefined;
    if (typeof key !== "string" || (value === undefined && encoded !== null)) return false;
    state.set(key, value);
  }
  return true;
}

/** The length of the file without a last line that has no newline. */
async function wholeLength(file: FileHandle): Promise<number> {
  const block = Buffer.alloc(4096);
  for (let end = (await file.stat()).size; end > 0; end -= block.length) {
    const start = Math.max(0, end - block.length);
    await file.read(block, 0, end - start, start);
    const last = block.lastIndexOf(NEWLINE, end - start - 1);
    if (last >= 0) return start + last + 1;
  }
  return 0;
}

export async function readJournal(path: string, state: StateMap): Promise<void> {
  const file = await open(path).catch((error: unknown) => {
    if (systemCodeOf(error) !== "ENOENT") throw error;
  });
  if (file === undefined) return;
  try {
    const length = await wholeLength(file);
    if (length === 0) return;
    let first = true;
    const stream = file.createReadStream({ start: 0, end: length - 1, autoClose: false });
    for await (const { number, text } of readLines(stream, Number.POSITIVE_INFINITY)) {
      if (!(first ? text === HEADER : applyLine(text, state))) {
        const problem = `${path}:${number}: this is damaged, or is state from a later version of Tenterhook.`;
        const remedy = "Restore the file from a backup, or move it away to start the module with no state.";
        throw new TenterhookError("invalid-state", problem, remedy, { details: { file: path, line: number } });
      }
      first = false;
    }
  } finally {
    await file.close();
  }
}

/** Appends durably. Several processes may share a journal, so compaction starts from the file and not from memory. */
export async function appendJournal(path: string, writes: Writes, contentBytes: number): Promise<void> {
  await mkdir(dirname(path), { recursive: true });
  await withLock(`${path}.lock`, async () => {
    const file = await open(path, "a+", 0o600);
    try {
      const length = await wholeLength(file);
      if (length > 0 && length < SLACK_BYTES + 3 * contentBytes) {
        await file.truncate(length);
        await file.appendFile(encode(writes));
        return await file.datasync();
      }
    } finally {
      await file.close();
    }
    const merged = new StateMap();
    await readJournal(path, merged);
    for (const [key, value] of writes) merged.set(key, value);
    // A line for each key: the file is replaced whole, and a large state would not fit in one string.
    const lines = [`${HEADER}\n`, ...Array.from(merged.entries, (entry) => encode([entry]))];
    writeFileDurably(path, Buffer.concat(lines.map((line) => Buffer.from(line))), 0o600);
  });
}
