// One file for all suites: each test file would start a transpiler of its own, which costs more than its tests.
import { describe } from "vitest";

for (const suite of ["load", "calls", "oracle", "wasi", "evidence", "misbehaving"]) {
  describe(suite, async () => {
    await import(`./suites/${suite}.ts`);
  });
}
