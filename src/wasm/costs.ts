/**
 * Host fuel for work that takes V8 far longer than Wasmtime's price for it suggests. It comes out of the same budget
 * and is reported apart, so the guest's own fuel stays Wasmtime's. docs/fuel.md lists these prices.
 */
export const Surcharge = {
  /** V8 builds an exception object with a stack trace, and unwinds in C++. */
  throw: 2000,
  /** For each unit of stack depth that an exception unwinds, and each catch clause that it may be tried against. */
  unwind: 100,
  /** Operators on tables and function references leave compiled code for the runtime. */
  tableOperator: 50,
  tableElement: 50,
  /** Each function, table, global, import, export and segment entry that an instance sets up. */
  startupEntry: 100,
} as const;

/**
 * Entering a function clears its frame, and wherever paths join, compiled code may move all of it. A frame larger than
 * `free` pays one unit for every so many bytes.
 */
export const FrameBytes = { free: 8192, perUnitAtEntry: 64, perUnitAtJoin: 512 } as const;

/** `loop`, `else` and `end` are free, but may run code. So many in a row cost one unit each. */
export const FREE_RUN = 64;

/** A bulk operator whose length is a constant up to this is charged with its neighbours, unchecked, as in Wasmtime. */
export const SMALL_BULK = 128;

/**
 * Nothing checks the fuel on the way out of a recursion. A function whose operators cost more than `LONG_FUNCTION`
 * therefore checks as it returns, but only for an overdraft so large that no call near its budget is affected.
 */
export const LONG_FUNCTION = 1000;
export const OVERDRAFT = 1_000_000;
