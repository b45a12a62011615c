import type * as z from "zod/mini";
import { type ErrorCode, TenterhookError } from "../../shared/errors.js";
import { formatSize } from "../../shared/limits.js";
import { decodeText, quote } from "../../shared/text.js";
import { isDay, isTable, schemaVersion, type Table } from "./fields.js";
import { formatPath, type KeyPath, MAX_NESTING, outline, type Place, startsWith, TooDeep } from "./outline.js";
import { parse, TomlError } from "./parser.js";

export const MAX_TOML_BYTES: number = 4 * 1024 * 1024;

function describe(value: unknown): string {
  if (typeof value === "string") return quote(value, 80);
  if (Array.isArray(value)) return value.length === 0 ? "an empty list" : "a list";
  if (value instanceof Date) return value.toISOString();
  return isTable(value) ? "a table" : String(value);
}

function valueAt(root: unknown, path: KeyPath): unknown {
  return path.reduce(
    (value, part) => (isTable(value) || Array.isArray(value) ? Reflect.get(value, part) : undefined),
    root,
  );
}

/** A parsed TOML file that knows the line of each key, so that every complaint about it can give one. */
export class TomlDocument {
  readonly root: Table;
  readonly places: readonly Place[];
  readonly #text: string;
  readonly #file: string;
  readonly #code: ErrorCode;

  constructor(bytes: Uint8Array, file: string, code: ErrorCode) {
    if (bytes.length > MAX_TOML_BYTES) {
      const problem = `${file} is larger than the limit of ${formatSize(MAX_TOML_BYTES)}.`;
      throw new TenterhookError("too-large", problem, "Check that it is the right file.", { details: { file } });
    }
    this.#text = decodeText(bytes, file);
    this.#file = file;
    this.#code = code;
    try {
      this.root = parse(this.#text, { maxDepth: MAX_NESTING, integersAsBigInt: "asNeeded" });
      this.places = outline(this.#text);
    } catch (error) {
      throw this.#explain(error);
    }
    // The parser would take the 30th of February for a day in March.
    for (const { path, valueStart } of this.places) {
      const day = this.#text.slice(valueStart, valueStart + "0000-00-00".length);
      if (/^\d{4}-\d\d-\d\d/.test(day) && !isDay(day)) throw this.error(path, `${day} is not a date.`, "Correct it.");
    }
  }

  #explain(error: unknown): unknown {
    if (error instanceof TooDeep) {
      return this.#errorAt(this.#lineAt(error.offset), `this is nested more than ${MAX_NESTING} deep.`, "Flatten it.");
    }
    if (!(error instanceof TomlError)) return error;
    const reason = /^(?:Invalid TOML document: )?(.*?)\.?$/m.exec(error.message)?.[1];
    const line = this.#text.split("\n")[error.line - 1] ?? "";
    return this.#errorAt(error.line, `this is not valid TOML (${reason}): ${quote(line, 80)}.`, syntaxRemedy(line));
  }

  #lineAt(offset: number): number {
    return this.#text.slice(0, offset).split("\n").length;
  }

  #errorAt(line: number, problem: string, remedy: string): TenterhookError {
    const details = { file: this.#file, line };
    return new TenterhookError(this.#code, `${this.#file}:${line}: ${problem}`, remedy, { details });
  }

  /** An error at the line of this key or, if it is missing, of the nearest table that encloses it. */
  error(path: KeyPath, problem: string, remedy: string): TenterhookError {
    let place: Place | undefined;
    for (let length = path.length; length > 0 && place === undefined; length--) {
      const prefix = path.slice(0, length);
      place = this.places.find((candidate) => startsWith(candidate.path, prefix));
    }
    return this.#errorAt(this.#lineAt(place?.start ?? 0), problem, remedy);
  }

  /** Gives the line of this key to the complaint of a check that knows nothing of files. */
  placed(path: KeyPath, error: unknown): unknown {
    if (!(error instanceof TenterhookError)) return error;
    return this.error(path, `${formatPath(path)}: ${error.problem}`, error.remedy);
  }

  within<T>(path: KeyPath, check: () => T): T {
    try {
      return check();
    } catch (error) {
      throw this.placed(path, error);
    }
  }

  /** The value at a path, as the schema reads it. */
  read<T>(schema: z.ZodMiniType<T>, path: KeyPath = []): T {
    const result = schema.safeParse(valueAt(this.root, path));
    if (result.success) return result.data;
    const [issue] = result.error.issues;
    const at = [...path, ...(issue?.path ?? []).filter((part) => typeof part !== "symbol")];
    const remedy: unknown = issue?.code === "custom" ? issue.params?.remedy : undefined;
    if (typeof remedy === "string") throw this.error(at, `${formatPath(at)} ${issue?.message}.`, remedy);
    const value = valueAt(this.root, at);
    const problem = `${formatPath(at)} is ${value === undefined ? "missing" : describe(value)}.`;
    throw this.error(at, problem, `It must be ${issue?.message}.`);
  }

  /** The whole file. Its version is checked first, since a later version's keys are no misspellings. */
  readVersioned<T>(schema: z.ZodMiniType<T>): T {
    if (this.root.schema_version !== undefined) this.read(schemaVersion, ["schema_version"]);
    return this.read(schema);
  }

  /** The keys of each table under these top-level ones, in the order written. An object would put `10` before `a`. */
  namesUnder<T extends string>(tables: readonly T[]): [table: T, name: string][] {
    const names = new Map<string, [T, string]>();
    for (const { path } of this.places) {
      const table = tables.find((candidate) => candidate === path[0]);
      if (table !== undefined && typeof path[1] === "string") names.set(`${table}.${path[1]}`, [table, path[1]]);
    }
    return [...names.values()];
  }
}

function syntaxRemedy(line: string): string {
  if (/[\u2018\u2019\u201C\u201D]/.test(line)) return 'Replace the curly quotes with straight ones (").';
  if (/[^\S \t]|[\u200B-\u200D]/.test(line)) return "Replace the non-breaking or invisible space with a plain one.";
  if (/^(<{7}|={7}|>{7})/.test(line)) return "Resolve the merge conflict.";
  if (line.includes("\\")) return "Write a path with forward slashes, or put it in single quotes.";
  return "Correct the line: text goes in quotes, and a key or table may appear only once.";
}
