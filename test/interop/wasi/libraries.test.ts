// WASI as real C libraries use it: through the preview 1 adapter in C, and directly in Python.
import { copyFileSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { replayEvidence } from "#dist/sandbox/evidence/index.js";
import { newProject, TOOLCHAINS } from "../../../bench/guests.js";
import { eventOf, guestFor, load, modified } from "../../sandbox/support.js";
import { scratch, tenterhook } from "../../support/cli.js";

test.each([
  ["c", "c"],
  ["python", "py"],
])("%s reads its granted folder and nothing else, and the call replays", async (language, extension) => {
  const dir = scratch();
  const project = join(dir, "reader");
  await newProject(project, language);
  copyFileSync(new URL(`reader.${extension}`, import.meta.url), join(project, `src/plugin.${extension}`));
  const built = await tenterhook(["build", project, "--out", `${project}.wasm`], { env: TOOLCHAINS });
  expect(built.status, `${built.stderr}\nThe toolchains come from .ci/tools/languages.sh.`).toBe(0);
  const component = await load(readFileSync(`${project}.wasm`));

  mkdirSync(join(dir, "data/sub"), { recursive: true });
  writeFileSync(join(dir, "secret"), "secret");
  writeFileSync(join(dir, "data/sub/word"), "-héllo");
  writeFileSync(join(dir, "data/large"), new Uint8Array(3_000_000));
  symlinkSync("sub/word", join(dir, "data/link"));
  symlinkSync("../secret", join(dir, "data/out"));
  vi.stubEnv("TENTERHOOK_SEEN", "seen");
  const guest = await guestFor(component, {
    dir,
    grants: ["fs.read:data", "env:TENTERHOOK_SEEN"],
    limits: { fuel: 1e8 },
  });
  const result = guest.runHook(eventOf());
  vi.unstubAllEnvs();
  expect(modified(result)).toBe("héllo large,link,out,sub, 3000000 3000000 refused refused refused seen hidden 86400");

  rmSync(join(dir, "data"), { recursive: true });
  const replay = await replayEvidence(component, guest.evidence({ kind: "run", event: eventOf() }));
  expect(replay).toMatchObject({ rerun: { fuel: result.fuel, hostFuel: result.hostFuel }, divergence: undefined });
});
