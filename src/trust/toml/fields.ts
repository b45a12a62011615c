/** Schemas for the values of our TOML files. Each one's message completes the sentence "It must be …". */
import * as z from "zod/mini";
import { formatSize, parseSize } from "../../shared/limits.js";
import { suggest } from "../../shared/nearest.js";
import { parseDigest } from "../digest.js";

export type Table = Readonly<Record<string, unknown>>;
export type Field<T> = z.ZodMiniType<T>;

export function isTable(value: unknown): value is Table {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** A value that `read` converts, or refuses by giving `undefined`. */
export function field<T>(expected: string, read: (value: unknown) => T | undefined): Field<T> {
  const convert = z.transform((input: unknown, payload) => {
    const value = read(input);
    if (value === undefined) payload.issues.push({ code: "custom", input, message: expected });
    return value;
  });
  return z.pipe(z.unknown(), convert) as Field<T>;
}

export const anyTable: Field<Table> = z.custom<Table>(isTable, "a table");
export const flag: Field<boolean> = z.boolean("true or false, without quotes");
export const text: Field<string> = matching(/\S/, "text in quotes");
export const digest: Field<string> = field('"blake3:" and the 64 hex digits that b3sum prints', (value) =>
  typeof value === "string" ? parseDigest(value) : undefined,
);
export const schemaVersion: Field<1> = z.literal(1, "1, the only version that this release of Tenterhook reads");

export function matching(pattern: RegExp, expected: string): Field<string> {
  return z.string(expected).check(z.regex(pattern, expected));
}

export function oneOf<const T extends string>(values: readonly T[]): Field<T> {
  return z.literal(values, `one of ${values.map((value) => `"${value}"`).join(", ")}`);
}

export function within(value: unknown, least: number, most: number): number | undefined {
  return typeof value === "number" && Number.isInteger(value) && value >= least && value <= most ? value : undefined;
}

export function integer(least: number, most = Number.MAX_SAFE_INTEGER): Field<number> {
  return field(`a whole number from ${least} to ${most}, without quotes`, (value) => within(value, least, most));
}

export function size(least: number, most: number): Field<number> {
  return field(`a size from "${formatSize(least)}" to "${formatSize(most)}", or a number of bytes`, (value) =>
    within(typeof value === "string" ? parseSize(value) : value, least, most),
  );
}

export function list<T>(element: Field<T>, most: number): Field<T[]> {
  const expected = `a list in square brackets, of at most ${most} items`;
  return z.pipe(z.array(z.unknown(), expected).check(z.maxLength(most, expected)), z.array(element));
}

export function isDay(day: string): boolean {
  return new Date(day).getUTCDate() === Number(day.slice(-2));
}

/** A moment. One without an offset is in UTC, so that a file means the same on every machine. */
export const time: Field<Date> = field("a date or a time, such as 2030-01-31 or 2030-01-31T12:00:00Z", (value) => {
  const written = value instanceof Date ? value.toISOString() : value;
  const pattern = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[+-]\d\d:\d\d)?)?$/i;
  const [, day = "", clock = "00:00", offset = "Z"] = (typeof written === "string" && pattern.exec(written)) || [];
  const moment = new Date(`${day}T${clock}${offset}`);
  return Number.isNaN(moment.getTime()) || !isDay(day) ? undefined : moment;
});

/**
 * A table with these keys and no other. An unknown key is reported before anything else, as it is often the misspelt
 * form of a missing one. `misplaced` may explain a key that belongs somewhere else.
 */
export function table<Shape extends z.core.$ZodLooseShape>(
  shape: Shape,
  misplaced: (key: string) => string | undefined = () => undefined,
): Field<z.output<z.ZodMiniObject<Shape>>> {
  const keys = Object.keys(shape);
  const known = z.custom<Table>(isTable, "a table").check((payload) => {
    const key = Object.keys(payload.value).find((candidate) => !Object.hasOwn(shape, candidate));
    if (key === undefined) return;
    const remedy = misplaced(key) ?? suggest(key, keys, `The keys here are ${keys.join(", ")}.`);
    payload.issues.push({ code: "custom", input: key, path: [key], message: "is not a key here", params: { remedy } });
  });
  return z.pipe(known as Field<unknown>, z.object(shape) as Field<z.output<z.ZodMiniObject<Shape>>>);
}

/** The name of a module or a signer. It becomes a file name, so the devices of Windows are left out. */
export const NAME: RegExp = /^(?!(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$))\w(?:[\w.-]{0,62}[\w-])?$/i;
export const NAME_RULE =
  'Use up to 64 ASCII letters, digits, "_", "-" and inner dots, and no Windows device name such as "nul".';
