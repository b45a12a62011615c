/** Host fuel. A unit is meant to take about as long as a unit of guest code. Changing one changes what replays. */
export const PRICES = {
  /** A call to one of our own interfaces, or to a helper between composed components. */
  call: 100,
  /** A call to WASI, or an operation on a resource. */
  wasiCall: 1000,
  /** Each entry of a list that is not bytes: a pollable, a variable, a folder's entry. */
  item: 200,
  /** Each draw of random bytes. */
  random: 4000,
  /** Each request to the operating system for a file. */
  fileSystem: 10_000,
  /** A call to a function of the application's. */
  app: 1000,
} as const;

const BYTES_PER_UNIT = 8;

export function priceOfBytes(length: number): number {
  return Math.ceil(length / BYTES_PER_UNIT);
}
