import { cpSync } from "node:fs";
import { join } from "node:path";
import { ROOT, scratch } from "./cli.js";

/** A copy of what the first release stored, as a function from a name in it to a path. */
export function firstRelease() {
  const copy = scratch();
  cpSync(join(ROOT, "fixtures/release-1"), copy, { recursive: true });
  return (...parts) => join(copy, ...parts);
}
