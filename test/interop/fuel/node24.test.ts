import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";

const root = fileURLToPath(new URL("../../../", import.meta.url));
const node = `${root}.tools/node24/node_modules/node/bin/node`;

test("on Node 24, with try_table and several memories, the rewriter passes the same tests", () => {
  if (!existsSync(node)) throw new Error("Node 24 is not installed. Run: bash .ci/tools/node24.sh");
  const files = ["test/wasm/", "test/interop/fuel/programs"];
  const args = ["node_modules/vitest/vitest.mjs", "run", "--maxWorkers=1", "--reporter=verbose", ...files];
  const env = { ...process.env, TENTERHOOK_WASMTIME_PROGRAMS: "400" };
  const { status, stdout, stderr } = spawnSync(node, args, { cwd: root, env, encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);
  expect(stdout).toContain("some with try_table");
});
