import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { ROOT, run, scratch } from "../../support/cli.js";

const CONSUMER = `
import { type DispatchResult, openAudit, openHost, TenterhookError } from "tenterhook";
import { z } from "zod";

const host = await openHost({ dir: "demo", app: { echo: (input) => input } });
const result: DispatchResult = host.dispatch({ point: "tool.pre_execute", payload: Buffer.from('{"command":"rm -rf /"}') });
const reason: string = result.outcome === "aborted" ? result.reason : "";
const point = host.point("auth.pre_check", z.object({ user: z.string() }));
const checked = point.dispatch({ user: "42" });
const user: string = checked.outcome === "skipped" ? "" : checked.value.user;
// @ts-expect-error: the schema's type reaches the caller.
const wrong = () => point.dispatch({ user: 42 });
host.addHook({ id: "a", owner: "b", points: ["*"], run() {} });
await host.close();
const audit = await openAudit({ dir: "demo" });
console.log(reason !== "", user, (await audit.verify()).ok, typeof wrong, TenterhookError.name);
await audit.close();
`;

async function succeed(program, args, cwd) {
  const result = await run(program, args, { cwd });
  expect(result.status, `${program} ${args.join(" ")}\n${result.stdout}\n${result.stderr}`).toBe(0);
  return result.stdout;
}

/** Packs a clone, since packing builds, and other tests are reading this checkout's build. */
async function tarball() {
  const folder = scratch();
  await succeed("git", ["clone", "--quiet", ROOT, "."], folder);
  await succeed("npm", ["ci", "--ignore-scripts", "--prefer-offline"], folder);
  return join(folder, (await succeed("npm", ["pack", "--silent"], folder)).trim());
}

test.each([
  ["a tarball", tarball],
  ["a git URL", () => `git+${pathToFileURL(ROOT).href.replace(/\/$/, "")}`],
])("the latest commit, installed from %s, runs the demo and serves a strict TypeScript consumer", async (_, source) => {
  const project = scratch();
  writeFileSync(join(project, "package.json"), '{"type":"module"}');
  await succeed("npm", ["install", "--prefer-offline", await source(), "zod@4", "@types/node@20"], project);
  const bin = join(project, "node_modules/.bin/tenterhook");
  expect(await succeed(bin, ["demo", "--dir", "demo"], project)).toMatch(/Verified: 8 receipts/);
  await succeed(bin, ["new", "mine", "--lang", "rust"], project);
  expect(readdirSync(join(project, "mine"))).toEqual(expect.arrayContaining([".gitignore", "Cargo.toml"]));

  writeFileSync(join(project, "main.ts"), CONSUMER);
  const strict = {
    strict: true,
    exactOptionalPropertyTypes: true,
    module: "nodenext",
    target: "es2022",
    lib: ["es2022"],
    types: ["node"],
  };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions: strict, files: ["main.ts"] }));
  await succeed(join(ROOT, "node_modules/.bin/tsc"), [], project);
  expect(await succeed(process.execPath, ["main.js"], project)).toBe("true 42 true function TenterhookError\n");

  const installed = readdirSync(join(project, "node_modules")).concat(
    readdirSync(join(project, "node_modules/@bytecodealliance")),
  );
  expect(installed.filter((name) => ["jco", "componentize-js", "assemblyscript", "typescript"].includes(name))).toEqual(
    [],
  );
});
