import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LANGUAGES } from "#dist/cli/authoring/project/languages/index.js";
import { ROLES } from "#dist/shared/limits.js";
import { scratch } from "../../support/cli.js";
import { BUILD_TIMEOUT, build, expectSamplesToPass, linesOf, must, newTemplate } from "./support.js";

const EVENTS = ["SELECT 1", "DROP TABLE users"].map((text) => JSON.stringify({ point: "tool.pre_execute", text }));

test.each(Object.keys(LANGUAGES))(
  "the %s templates go through new, build, try, add, sign and run",
  async (language) => {
    const host = scratch();
    const inHost = (args, input) => must([...args, "--dir", host], input);
    await inHost(["init"]);
    for (const role of ROLES) {
      const built = await build(await newTemplate(language, role));
      await expectSamplesToPass(built);
      await inHost(built.add);
    }
    await inHost(["sign"]);

    const rows = join(host, "rows.jsonl");
    const sink = ["--sink", `rows=${rows}`];
    expect(linesOf(await inHost(["run", ...sink], EVENTS.join("\n")))).toMatchObject([
      { outcome: "proceeded", hooks: [{ verdict: "proceed" }] },
      { outcome: "aborted", reason: "DROP TABLE is not allowed" },
    ]);
    const written = linesOf(readFileSync(rows, "utf8")).map(({ payload }) => payload);
    expect(written).toEqual([8, 16].map((bytes) => ({ point: "tool.pre_execute", bytes })));
    expect(await inHost(["call", "greet", ...sink], "Zoë")).toContain("Hello, Zoë!");
  },
  BUILD_TIMEOUT,
);
