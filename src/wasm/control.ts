/** The control half of the scanner: the stack of labels, and the list of sites. */
import { Op, Type } from "./encoding.js";
import { at, type Layout, type Signature } from "./layout.js";
import { Operands } from "./operands.js";
import type { Reader } from "./reader.js";
import { Kind, type Label, type Site } from "./sites.js";

const NO_VALUES: Signature = { params: [], results: [] };
const ONE_RESULT: Signature = { params: [], results: [Type.i32] };

/** `catch` and `catch_ref`, the clauses of a `try_table` below this, name a tag. */
const CATCH_ALL_CLAUSE = 2;

export class Control {
  readonly sites: Site[] = [];
  readonly operands: Operands;
  /** Where the current operator starts. */
  start = 0;
  /** Fuel since the last site, and in all the sites so far. */
  cost = 0;
  total = 0;
  calls = false;
  readonly #labels: Label[] = [];
  #innermost: Label;
  readonly #layout: Layout;
  readonly #reader: Reader;

  constructor(layout: Layout, reader: Reader, { params, results }: Signature) {
    this.#layout = layout;
    this.#reader = reader;
    this.operands = new Operands(params.length);
    this.#innermost = this.#push(Op.block, 0, results.length, undefined);
  }

  /** Once the function has ended: the most catch clauses that one exception can meet in it. */
  get clauses(): number {
    return this.#innermost.innerClauses;
  }

  /** Records the current operator, which must have been read to its end. */
  site(kind: Kind, value = 0, target: Label = this.#innermost, prepaid = false): Site {
    const { start, cost } = this;
    const site = { kind, start, end: this.#reader.offset, cost, within: this.#innermost, target, value, prepaid };
    this.sites.push(site);
    this.total += cost;
    this.cost = 0;
    return site;
  }

  /** Scans a control operator whose unit of fuel is already counted. False if the opcode is not one. */
  scan(opcode: number): boolean {
    const reader = this.#reader;
    switch (opcode) {
      case Op.block:
      case Op.loop:
      case Op.if:
      case Op.try:
      case Op.tryTable:
        this.#open(opcode);
        return true;
      case Op.else:
        this.#innermost.hasElse = true;
        this.#nextArm(Kind.else, this.#innermost.params);
        return true;
      case Op.catch:
        this.#nextArm(Kind.catch, at(this.#layout.tags, reader.u32()).params.length);
        return true;
      case Op.catchAll:
        this.#nextArm(Kind.catch, 0);
        return true;
      case Op.end:
      case Op.delegate:
        if (opcode === Op.delegate) reader.u32();
        this.#close();
        return true;
      case Op.br:
      case Op.brIf:
      case Op.brTable:
        this.#branch(opcode);
        return true;
      case Op.call:
      case Op.callIndirect:
      case Op.returnCall:
      case Op.returnCallIndirect:
        this.#call(opcode);
        return true;
      default:
        return this.#exit(opcode);
    }
  }

  #exit(opcode: number): boolean {
    if (opcode === Op.return) this.#leave(Kind.return, at(this.#labels, 0).results);
    else if (opcode === Op.unreachable) this.#leave(Kind.unreachable, 0);
    else if (opcode === Op.throw) this.#leave(Kind.throw, at(this.#layout.tags, this.#reader.u32()).params.length);
    else if (opcode === Op.rethrow) this.#leave(Kind.throw, 0, this.#target());
    else if (opcode === Op.throwRef) this.#leave(Kind.throw, 1);
    else return false;
    return true;
  }

  #open(opcode: number): void {
    const { params, results } = this.#blockType();
    const clauses = opcode === Op.tryTable ? this.#catchClauses() : 0;
    this.operands.pop(params.length + (opcode === Op.if ? 1 : 0));
    this.#innermost = this.#push(opcode, params.length, results.length, this.#innermost);
    this.#innermost.clauses = clauses;
    this.operands.push(params.length);
    if (opcode === Op.loop) this.site(Kind.loop);
    else if (opcode === Op.if) this.site(Kind.if);
  }

  #push(opcode: number, params: number, results: number, outer: Label | undefined): Label {
    const label = {
      opcode,
      depth: this.#labels.length,
      loops: (outer?.loops ?? 0) + (opcode === Op.loop ? 1 : 0),
      height: this.operands.height,
      params,
      results,
      watched: opcode === Op.tryTable || outer?.watched === true,
      hasElse: false,
      clauses: 0,
      innerClauses: 0,
      catches: false,
      owed: opcode === Op.loop ? 0 : undefined,
      owedAtStart: 0,
      freeRun: 0,
    };
    this.#labels.push(label);
    this.operands.floor = label.height;
    return label;
  }

  #blockType(): Signature {
    const reader = this.#reader;
    const first = reader.peek();
    if (first < Type.empty || first >= 0x80) return this.#layout.signature(reader.signed());
    if (first === Type.empty) reader.byte();
    else this.#layout.valueType(reader);
    return first === Type.empty ? NO_VALUES : ONE_RESULT;
  }

  #catchClauses(): number {
    this.#layout.newerFeatures.add("exception references");
    const count = this.#reader.u32();
    for (let i = 0; i < count; i++) {
      if (this.#reader.byte() < CATCH_ALL_CLAUSE) this.#reader.u32();
      const target = this.#target();
      target.catches = true;
      target.owed = 0;
    }
    return count;
  }

  #nextArm(kind: Kind, values: number): void {
    if (kind === Kind.catch) this.#innermost.clauses++;
    this.#leave(kind, this.#innermost.results);
    this.operands.push(values);
  }

  #close(): void {
    const { results, clauses, innerClauses } = this.#innermost;
    this.#leave(Kind.end, results);
    this.#labels.pop();
    this.#innermost = this.#labels[this.#labels.length - 1] ?? this.#innermost;
    this.#innermost.innerClauses = Math.max(this.#innermost.innerClauses, clauses + innerClauses);
    this.operands.floor = this.#innermost.height;
    this.operands.push(results);
  }

  #branch(opcode: number): void {
    if (opcode === Op.brTable) for (let count = this.#reader.u32(); count > 0; count--) this.#target().owed = 0;
    const target = this.#target();
    const values = arityOf(target);
    if (opcode === Op.br) this.#leave(Kind.br, values, target);
    else if (opcode === Op.brTable) {
      target.owed = 0;
      this.#leave(Kind.brTable, values + 1, target);
    } else {
      this.operands.pop(values + 1);
      this.operands.push(values);
      this.site(Kind.brIf, 0, target);
    }
  }

  #call(opcode: number): void {
    const indirect = opcode === Op.callIndirect || opcode === Op.returnCallIndirect;
    const { params, results } = at(indirect ? this.#layout.types : this.#layout.functions, this.#reader.u32());
    if (indirect) this.#reader.u32();
    const values = params.length + (indirect ? 1 : 0);
    if (opcode === Op.returnCall || opcode === Op.returnCallIndirect) this.#leave(Kind.tailCall, values);
    else {
      this.calls = true;
      this.operands.pop(values);
      this.operands.push(results.length);
      this.site(Kind.call);
    }
  }

  /** Control goes elsewhere and takes some values along; the label's other operands are dropped. */
  #leave(kind: Kind, values: number, target?: Label): void {
    this.operands.pop(values);
    this.operands.discard(this.operands.height);
    this.site(kind, 0, target);
  }

  #target(): Label {
    return at(this.#labels, this.#labels.length - 1 - this.#reader.u32());
  }
}

/** How many values a branch to the label carries. */
export function arityOf(label: Label): number {
  return label.opcode === Op.loop ? label.params : label.results;
}
