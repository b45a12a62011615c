import { realpath } from "node:fs/promises";
import { join } from "node:path";
import { z } from "zod";
import { type ErrorDetails, TenterhookError } from "../../../shared/errors.js";
import { readRequiredFile } from "../../../shared/files.js";
import { parseGrant } from "../../../shared/grants.js";
import { parseSize, ROLES } from "../../../shared/limits.js";
import { suggest } from "../../../shared/nearest.js";
import { decodeText, quote } from "../../../shared/text.js";
import { parse, TomlError } from "../../../trust/toml/parser.js";
import { LANGUAGE_NAMES } from "./names.js";
import { runtimeLimits } from "./runtime-limits.js";

export const PROJECT_FILE = "plugin.toml";
const MAX_PROJECT_FILE_BYTES = 64 * 1024;

const count = z.int().positive();
const schema = z
  .strictObject({
    schema_version: z.literal(1),
    name: z.string().regex(/^[a-z][a-z0-9_-]{0,63}$/i, "use a letter, then up to 63 letters, digits, - and _"),
    language: z.enum(LANGUAGE_NAMES),
    role: z.enum(ROLES),
    exports: z.array(z.enum(["lifecycle", "probe"])).default([]),
    engine: z.enum(["quickjs", "starlingmonkey"]).optional(),
    points: z.array(z.string()).default([]),
    grants: z.array(z.string()).default([]),
    config: z.record(z.string(), z.union([z.string(), z.number(), z.boolean()]).transform(String)).default({}),
    fuel: count.optional(),
    init_fuel: count.optional(),
    memory: z
      .string()
      .refine((size) => parseSize(size) !== undefined, 'give a size such as "64MiB"')
      .optional(),
    max_calls: count.optional(),
  })
  .refine(({ role, exports }) => role === "tool" || !exports.includes("probe"), {
    path: ["exports"],
    message: "only a tool can export probe",
  })
  .refine(({ engine, language }) => engine === undefined || language === "javascript" || language === "typescript", {
    path: ["engine"],
    message: "only JavaScript and TypeScript have a choice of engine",
  });

export type Settings = z.infer<typeof schema>;

export interface Project extends Settings {
  /** Absolute and free of links, as are the folders below: jco's tools run under WASI, and refuse to follow one. */
  readonly dir: string;
  /** The glue between the author's functions and the component's exports. Every build writes it afresh. */
  readonly bindings: string;
  /** For the compiler's own output. */
  readonly scratch: string;
  /** The interfaces that the component exports: its role, then any optional ones. */
  readonly exported: readonly string[];
}

function invalid(file: string, line: number | undefined, problem: string, remedy: string): TenterhookError {
  const details: ErrorDetails = line === undefined ? { file } : { file, line };
  return new TenterhookError("usage", `${Object.values(details).join(":")}: ${problem}.`, remedy, { details });
}

function parseToml(text: string, file: string): unknown {
  try {
    return parse(text);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    throw invalid(file, error.line, error.message.split("\n")[0] ?? "", "Correct the TOML.");
  }
}

function parseSettings(text: string, file: string): Settings {
  const { data, error } = schema.safeParse(parseToml(text, file));
  if (data !== undefined) return data;
  // A misspelt key also shows as a missing one, and is the more useful of the two to name.
  const unknown = error.issues.find((issue) => issue.code === "unrecognized_keys")?.keys[0];
  const key = unknown ?? String(error.issues[0]?.path[0]);
  const line = text.split("\n").findIndex((row) => row.split("=")[0]?.trim() === key) + 1 || undefined;
  const keys = Object.keys(schema.shape);
  throw unknown === undefined
    ? invalid(file, line, `${key}: ${error.issues[0]?.message}`, `Correct ${key}.`)
    : invalid(file, line, `${quote(key)} is not a known key`, suggest(key, keys, `The keys are ${keys.join(", ")}.`));
}

export async function readProject(folder: string): Promise<Project> {
  const file = join(folder, PROJECT_FILE);
  const remedy = "Name a project's folder, or start one with `tenterhook new FOLDER --lang LANGUAGE`.";
  const settings = parseSettings(decodeText(await readRequiredFile(file, MAX_PROJECT_FILE_BYTES, remedy), file), file);
  for (const grant of settings.grants) parseGrant(grant);
  const dir = await realpath(folder);
  const exported = [...new Set([settings.role, ...settings.exports])];
  return {
    ...runtimeLimits(settings),
    ...settings,
    dir,
    bindings: join(dir, "bindings"),
    scratch: join(dir, "build"),
    exported,
  };
}
