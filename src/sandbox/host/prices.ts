/** Host fuel. A unit is meant to take about as long as a unit of guest code. Changing one changes what replays. */
export const PRICES = {
  /** A call to one of our own interfaces, or a load or store between composed components. */
  call: 100,
  /** A call to WASI, or an operation on a resource. */
  wasiCall: 1000,
  /** Each entry of a list that is not bytes: a pollable, or a folder's entry. */
  item: 200,
  /** Each draw of random bytes. */
  random: 4000,
  /** Each request to the operating system for a file. */
  fileSystem: 10_000,
  /** A call to a function of the application's. */
  app: 1000,
} as const;

const BYTES_PER_UNIT = 8;
/** Text is checked and transcoded, not only copied. */
const TEXT_BYTES_PER_UNIT = 2;

export function priceOfBytes(length: number): number {
  return Math.ceil(length / BYTES_PER_UNIT);
}

/** By its length in UTF-8. */
export function priceOfText(length: number): number {
  return Math.ceil(length / TEXT_BYTES_PER_UNIT);
}

export function priceOf(value: string | Uint8Array): number {
  return typeof value === "string" ? priceOfText(Buffer.byteLength(value)) : priceOfBytes(value.length);
}
