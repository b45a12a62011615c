/**
 * Replaces `memory.grow` and `table.grow`. Nothing else can enlarge a memory or a table, so an allowance that all of
 * a component's instances share, checked before and reduced after each growth, caps their sum.
 *
 * Growth past the maximum that the module declared gives -1, as it always did. Growth past the cap traps. If V8
 * refuses what both allow, the machine is short of memory: that traps too, since a -1 could not be replayed.
 */
import { Global, Status } from "./counter.js";
import { type Emitter, Scratch } from "./emitter.js";
import { MiscOp, Op, Type } from "./encoding.js";
import type { Growable } from "./layout.js";
import { Kind, type Site } from "./sites.js";

/** Expects the amount in `Scratch.length` and not on the stack, and no fuel owed. */
export function emitGrowth(emit: Emitter, site: Site, { maximum, imported }: Growable): void {
  const { out } = emit;
  const memory = site.kind === Kind.memoryGrow;
  const allowance = memory ? Global.pages : Global.elements;
  const amount = (): void => void emit.local(Op.localGet, Scratch.length);
  const size = (): void =>
    void (memory ? out.op(Op.memorySize, site.value) : out.op(Op.miscPrefix, MiscOp.tableSize).u32(site.value));
  const trapIfWithinMaximum = (status: number): void => {
    if (maximum !== undefined) {
      amount();
      out.byte(Op.i32Const).signed(maximum | 0);
      size();
      out.byte(Op.i32Sub).byte(Op.i32LeU).byte(Op.i32And);
    }
    out.op(Op.if, Type.empty);
    emit.store(0);
    emit.trap(status);
    out.byte(Op.end);
  };

  amount();
  emit.global(Op.globalGet, allowance).byte(Op.i32GtU);
  trapIfWithinMaximum(memory ? Status.memory : Status.tables);

  amount();
  if (memory) {
    // Growing by nothing would still make V8 replace the memory's buffer, which takes microseconds.
    out.op(Op.if, Type.i32);
    amount();
    out.op(Op.memoryGrow, site.value).byte(Op.else);
    size();
    out.byte(Op.end);
  } else out.op(Op.miscPrefix, MiscOp.tableGrow).u32(site.value);

  emit.local(Op.localTee, Scratch.result).byte(Op.i32Const).signed(-1).byte(Op.i32Ne).op(Op.if, Type.empty);
  emit.global(Op.globalGet, allowance);
  amount();
  out.byte(Op.i32Sub);
  emit.global(Op.globalSet, allowance);
  if (!site.prepaid) {
    emit.subtractLength(1);
    emit.check(0, site.within, 1);
  }
  out.byte(Op.end);

  // An import may have a lower maximum than the one it was declared with, so there a -1 proves nothing.
  if (!imported) {
    emit.local(Op.localGet, Scratch.result).byte(Op.i32Const).signed(-1).byte(Op.i32Eq);
    trapIfWithinMaximum(Status.allocation);
  }
  emit.local(Op.localGet, Scratch.result);
}
