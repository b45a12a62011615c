import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { nextSteps } from "#dist/cli/authoring/project/next-steps.js";
import { readProject } from "#dist/cli/authoring/project/project.js";
import { ROOT, tenterhook } from "../support/cli.js";
import { expectNoLeak, loadPlugin } from "./support.js";

const PLUGINS = join(ROOT, "plugins");

test.each(readdirSync(PLUGINS).filter((file) => file.endsWith(".wasm")))(
  "%s names no folder of its builder",
  (file) => {
    expect(readFileSync(join(PLUGINS, file), "latin1")).not.toMatch(
      /\/tmp\/|\/\.cargo|rustlib|site-packages|crates\.io/,
    );
  },
);

test.each(["calculate", "normalize-json"])("%s passes its sample events", async (name) => {
  const dir = join(PLUGINS, name);
  const tried = await tenterhook(nextSteps(await readProject(dir), dir, `${dir}.wasm`).try);
  expect(tried).toMatchObject({ status: 0, stdout: expect.stringMatching(/[1-9]\d* passed, 0 failed/) });
});

test("calculate refuses deep nesting, and keeps no memory between calls", async () => {
  const tool = await (await loadPlugin("calculate"))();
  const calculate = (expression) => tool.call("calculate", JSON.stringify({ expression }));
  for (const unit of ["(", "-", "2^"]) expect(calculate(unit.repeat(5000)).error).toContain("nested more than 64");
  expectNoLeak(tool, (round) => calculate(`${round % 2} / 0.5 / ${round % 3}`));
});

test("normalize-json refuses deep nesting, can pass other text, and keeps no memory between calls", async () => {
  const start = await loadPlugin("normalize-json");
  const hook = await start();
  expect(hook.run("[".repeat(5000)).verdict).toBe("abort");
  expect((await start({ config: { invalid: "proceed" } })).run("text").verdict).toBe("proceed");
  expectNoLeak(hook, () => hook.run('{"b": [1], "a": "x"}'));
});
