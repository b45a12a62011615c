import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Validator } from "@cfworker/json-schema";
import { expect, test } from "vitest";
import { ROOT, scratch, tenterhook } from "../../support/cli.js";

const RELEASE = join(ROOT, ".tools/speedscope/node_modules/speedscope/dist/release");

test("a profile meets speedscope's own schema", async () => {
  if (!existsSync(RELEASE)) throw new Error("speedscope is missing. Run `bash .ci/tools/speedscope.sh`.");
  const file = join(scratch(), "profile.json");
  expect((await tenterhook(["try", "plugins/redact.wasm", "--profile-out", file])).status).toBe(0);
  const validator = new Validator(JSON.parse(readFileSync(join(RELEASE, "file-format-schema.json"), "utf8")), "7");
  const profile = JSON.parse(readFileSync(file, "utf8"));
  expect(profile.profiles[0].samples.length).toBeGreaterThan(1);
  expect(validator.validate(profile).errors).toEqual([]);
  profile.profiles[0].unit = "fuel";
  expect(validator.validate(profile).valid).toBe(false);
});
