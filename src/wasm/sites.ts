/** The plain data that scanning a function yields and rewriting it consumes. */

/** A block, loop, `if`, `try`, `try_table`, or the function itself. */
export interface Label {
  readonly opcode: number;
  /** How many labels enclose it: 0 for the function. */
  readonly depth: number;
  /** How many loops enclose its body. */
  readonly loops: number;
  /** The operand stack below its parameters. */
  readonly height: number;
  readonly params: number;
  readonly results: number;
  /** Whether it is, or lies in, a `try_table`. */
  readonly watched: boolean;
  hasElse: boolean;
  /** Its own catch clauses, and the most that an exception can meet in the labels inside it. */
  clauses: number;
  innerClauses: number;
  /** Whether a `try_table` sends exceptions here. */
  catches: boolean;
  /**
   * Fuel that is used but not yet subtracted whenever control arrives here. It is 0 for the target of a `br_table` or
   * an exception, whose edges have no room for code, and for a loop, whose check is then a test of the sign. For others
   * the rewriter takes it from the first edge.
   */
  owed: number | undefined;
  /** For an `if`: what is owed as either arm begins. */
  owedAtStart: number;
  /** The longest run of free operators that jumps to its end. */
  freeRun: number;
}

export const Kind = {
  loop: 0,
  if: 1,
  else: 2,
  /** `catch` or `catch_all`. */
  catch: 3,
  /** `end` or `delegate`. */
  end: 4,
  br: 5,
  brIf: 6,
  brTable: 7,
  return: 8,
  call: 9,
  tailCall: 10,
  throw: 11,
  unreachable: 12,
  /** `value` is the index of a global that the module defines. */
  global: 13,
  /** A bulk operator on a memory, or on a table. */
  memoryBulk: 14,
  tableBulk: 15,
  /** `value` is the index of the memory or table. */
  memoryGrow: 16,
  tableGrow: 17,
  /** `table.get`, `table.set` or `ref.func`. */
  tableAccess: 18,
  /** An operator with a float result. `value` is its shape if it must be made canonical, and otherwise 0. */
  float: 19,
} as const;

export type Kind = (typeof Kind)[keyof typeof Kind];

/** An operator that needs code around it. */
export interface Site {
  readonly kind: Kind;
  readonly start: number;
  readonly end: number;
  /** The fuel of the operators since the last site, this one included. */
  readonly cost: number;
  /** The innermost label around the operator; for `loop` and `if`, the one that it opens. */
  readonly within: Label;
  /** Where a branch goes. */
  readonly target: Label;
  value: number;
  /** For a bulk or growing operator: its length is a small constant, and is part of `cost`. */
  readonly prepaid: boolean;
}

export interface ScannedFunction {
  readonly index: number;
  readonly results: readonly number[];
  /** Parameters included. */
  readonly locals: number;
  /** The declarations of locals: how many, and where they start. The code starts where they end. */
  readonly declarations: number;
  readonly declarationsStart: number;
  readonly codeStart: number;
  readonly sites: readonly Site[];
  /** Room for its locals, operands and handlers. */
  readonly frameBytes: number;
  /** The most catch clauses that one exception can meet in it. */
  readonly clauses: number;
  /** Whether it makes a call that comes back to it. */
  readonly calls: boolean;
  /** The fuel of all its operators together. */
  readonly cost: number;
}
