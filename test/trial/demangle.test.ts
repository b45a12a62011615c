import { expect, test } from "vitest";
import { demangle } from "#dist/shared/demangle.js";

test.each([
  ["_ZN4core3fmt5write17h0123456789abcdefE", "core::fmt::write"],
  ["_ZN4demo3run28_$u7b$$u7b$closure$u7d$$u7d$17h0123456789abcdefE.llvm.42", "demo::run::{{closure}}"],
  [
    "_$LT$alloc..vec..Vec$LT$T$C$A$GT$$u20$as$u20$core..ops..Drop$GT$::drop::h0123456789abcdef",
    "<alloc::vec::Vec<T,A> as core::ops::Drop>::drop",
  ],
  ["_ZN3foo3barEv", "_ZN3foo3barEv"],
  ["_ZN999x", "_ZN999x"],
  ["main.$init..0", "main.$init..0"],
])("%s", (symbol, name) => expect(demangle(symbol)).toBe(name));
