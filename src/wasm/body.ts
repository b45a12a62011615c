/**
 * Rewrites one function. The result has this form, in which the inner block stands in for the function's own label:
 *
 *     load the counter
 *     if it allows              a check that fails later branches out of this
 *       block  body  end
 *       store the counter; return
 *     end
 *     trap
 *
 * Why the count is exact: at each point of the code, the fuel left is the cached counter less an amount `owed` that
 * is known here. Straight code only adds to that amount. Every edge into a label first brings it to the label's own,
 * by a subtraction, so the first edge is free and a typical loop subtracts once a turn. The global is written before
 * control leaves the function and read when it comes back.
 *
 * Why it ends: every cycle passes a loop header or a function entry, and both check.
 */
import { arityOf } from "./control.js";
import { FREE_RUN, FrameBytes, LONG_FUNCTION, OVERDRAFT, Surcharge } from "./costs.js";
import { Status } from "./counter.js";
import { Emitter, SCRATCH_TYPES, Scratch, scratchFor, type Target } from "./emitter.js";
import { Op, Type } from "./encoding.js";
import { weightOf } from "./frame.js";
import { emitGrowth } from "./growth.js";
import { at, type Layout } from "./layout.js";
import { Kind, type Label, type ScannedFunction, type Site } from "./sites.js";

export interface ModuleTarget extends Target {
  readonly layout: Layout;
  /** How far the indices of the module's own globals move. */
  readonly addedGlobals: number;
  /** The type of a block with these results, as a signed number. */
  blockType(results: readonly number[]): number;
}

export function rewriteFunction(target: ModuleTarget, source: Uint8Array, scanned: ScannedFunction): void {
  new Rewriter(target, source, scanned).write();
}

class Rewriter {
  readonly #target: ModuleTarget;
  readonly #source: Uint8Array;
  readonly #scanned: ScannedFunction;
  readonly #emit: Emitter;
  /** How much of the source is written. */
  #copied: number;
  #owed = 0;
  /** False from an unconditional jump to the next `else`, `catch` or `end`. */
  #reachable = true;
  #freeRun = 0;

  constructor(target: ModuleTarget, source: Uint8Array, scanned: ScannedFunction) {
    this.#target = target;
    this.#source = source;
    this.#scanned = scanned;
    this.#copied = scanned.codeStart;
    this.#emit = new Emitter(target, scanned.index, scanned.locals, weightOf(scanned));
  }

  write(): void {
    const { sites, results, declarations, declarationsStart, codeStart } = this.#scanned;
    const emit = this.#emit;
    const { out } = emit;
    const scratch = sites.reduce((highest, site) => Math.max(highest, highestScratch(site)), 0) + 1;
    out.u32(declarations + scratch).copy(this.#source, declarationsStart, codeStart);
    for (let i = 0; i < scratch; i++) out.u32(1).byte(at(SCRATCH_TYPES, i));

    this.#owed = emit.enter();
    out.byte(Op.block).signed(this.#target.blockType(results));
    this.#chargeFrame(FrameBytes.perUnitAtEntry);
    for (const site of sites) {
      this.#owed += site.cost;
      if (site.cost > 0) this.#freeRun = 0;
      if (site.kind === Kind.float && site.value === 0) continue;
      this.#copyTo(site.start);
      this.#site(site);
    }
    this.#return(at(sites, sites.length - 1).within, -1);
    out.byte(Op.return).byte(Op.end);
    emit.exhausted();
    out.byte(Op.end);
  }

  /** Writes what goes before the operator. Where something goes after it too, writes the operator as well. */
  #site(site: Site): void {
    const emit = this.#emit;
    const { within } = site;
    switch (site.kind) {
      case Kind.loop:
        this.#arrive(within);
        this.#copyTo(site.end);
        this.#land(within, 0);
        this.#join();
        emit.check(0, within);
        return;
      case Kind.if:
        if (!within.hasElse) this.#arrive(within);
        within.owedAtStart = this.#owed;
        return;
      case Kind.else:
      case Kind.catch:
        this.#nextArm(site);
        return;
      case Kind.end:
        this.#end(site);
        return;
      case Kind.brIf:
        this.#branchIf(site);
        return;
      case Kind.call:
        emit.store(this.#owed);
        if (within.watched) emit.setInCall(1);
        this.#copyTo(site.end);
        if (within.watched) emit.setInCall(0);
        emit.load();
        this.#owed = 0;
        return;
      case Kind.global:
        emit.out.op(this.#source[site.start] as number, site.value + this.#target.addedGlobals);
        this.#copied = site.end;
        return;
      case Kind.float:
        this.#copyTo(site.end);
        emit.canonicalise(site.value);
        return;
      case Kind.tableAccess:
        this.#surcharge(Surcharge.tableOperator);
        return;
      case Kind.memoryBulk:
      case Kind.tableBulk:
        this.#bulk(site);
        return;
      case Kind.memoryGrow:
      case Kind.tableGrow:
        this.#grow(site);
        return;
      default:
        this.#jump(site);
    }
  }

  #jump({ kind, within, target }: Site): void {
    const emit = this.#emit;
    if (kind === Kind.br || kind === Kind.brTable) this.#arrive(target);
    else if (kind === Kind.return) this.#return(within, 0);
    else if (kind === Kind.throw) {
      this.#surcharge(Surcharge.throw);
      emit.setStatus(Status.throwing);
      if (within.watched) emit.setInCall(1);
    } else emit.store(this.#owed, kind === Kind.tailCall);
    this.#reachable = false;
  }

  #return(within: Label, extra: number): void {
    const { calls, cost } = this.#scanned;
    if (calls && cost > LONG_FUNCTION) this.#emit.check(this.#owed - OVERDRAFT, within, extra);
    this.#emit.store(this.#owed, true);
  }

  /** An edge into a label. */
  #arrive(label: Label): void {
    if (this.#reachable) label.owed ??= this.#owed;
    if (label.owed === undefined) return;
    if (this.#reachable) this.#emit.subtract(this.#owed - label.owed);
    this.#owed = label.owed;
  }

  /** A branch out of a loop is seldom taken, so its subtraction goes where only a taken branch pays for it. */
  #branchIf(site: Site): void {
    const { within, target } = site;
    const difference = this.#owed - (target.owed ?? this.#owed);
    if (difference === 0 || target.loops === within.loops || arityOf(target) > 0) this.#arrive(target);
    else {
      this.#emit.out.op(Op.if, Type.empty);
      this.#emit.subtract(difference);
      this.#emit.out.op(Op.br, within.depth - target.depth + 1).byte(Op.end);
      this.#copied = site.end;
    }
  }

  #nextArm({ kind, within, end }: Site): void {
    this.#arrive(within);
    within.freeRun = Math.max(within.freeRun, this.#freeRun);
    this.#reachable = true;
    this.#owed = kind === Kind.else ? within.owedAtStart : 0;
    if (kind === Kind.else) return;
    this.#copyTo(end);
    this.#caught(within, 0);
  }

  #end({ within, end }: Site): void {
    // Branches to a loop go to its start, so nothing joins at its end.
    const joins = within.opcode !== Op.loop && within.owed !== undefined;
    if (joins) this.#arrive(within);
    this.#copyTo(end);
    this.#reachable = true;
    if (!joins) return;
    this.#land(within, -1);
    this.#freeRun = Math.max(this.#freeRun, within.freeRun);
    this.#join();
  }

  /** Ordinary branches and exceptions reach the same label. An exception is the one that left a call unfinished. */
  #land(label: Label, extra: number): void {
    if (!label.catches) return;
    this.#emit.local(Op.localGet, Scratch.inCall).op(Op.if, Type.empty);
    this.#caught(label, extra + 1);
    this.#emit.out.byte(Op.end);
  }

  #caught(within: Label, extra: number): void {
    this.#emit.caught();
    this.#surcharge(this.#scanned.clauses * Surcharge.unwind, Surcharge.unwind);
    this.#emit.check(0, within, extra);
  }

  #bulk({ kind, prepaid, within }: Site): void {
    if (prepaid && kind === Kind.memoryBulk) return;
    this.#emit.local(Op.localTee, Scratch.length);
    if (!prepaid) this.#emit.subtractLength(1);
    if (kind === Kind.tableBulk) this.#surcharge(Surcharge.tableOperator, Surcharge.tableElement);
    this.#emit.check(this.#owed, within);
  }

  #grow(site: Site): void {
    const { memories, tables } = this.#target.layout;
    this.#emit.local(Op.localSet, Scratch.length);
    if (site.kind === Kind.tableGrow) this.#surcharge(Surcharge.tableOperator);
    this.#emit.subtract(this.#owed);
    this.#owed = 0;
    emitGrowth(this.#emit, site, at(site.kind === Kind.memoryGrow ? memories : tables, site.value));
    this.#copied = site.end;
  }

  #chargeFrame(bytesPerUnit: number): void {
    const { frameBytes } = this.#scanned;
    if (frameBytes > FrameBytes.free) this.#surcharge(Math.ceil(frameBytes / bytesPerUnit));
  }

  /** A place where paths meet, which Wasmtime's prices take to be free. */
  #join(): void {
    this.#chargeFrame(FrameBytes.perUnitAtJoin);
    if (++this.#freeRun < FREE_RUN) return;
    this.#freeRun = 0;
    this.#surcharge(FREE_RUN);
  }

  #surcharge(flat: number, perUnit = 0): void {
    this.#emit.surcharge(this.#owed, flat, perUnit);
    this.#owed = 0;
  }

  #copyTo(offset: number): void {
    this.#emit.out.copy(this.#source, this.#copied, offset);
    this.#copied = offset;
  }
}

function highestScratch({ kind, value, within }: Site): number {
  if (kind === Kind.float && value !== 0) return scratchFor(value);
  if (within.watched || within.catches || kind === Kind.catch) return Scratch.inCall;
  if (kind === Kind.memoryGrow || kind === Kind.tableGrow) return Scratch.result;
  return kind === Kind.memoryBulk || kind === Kind.tableBulk ? Scratch.length : Scratch.counter;
}
