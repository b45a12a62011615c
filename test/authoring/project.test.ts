// What `new` and `build` do before any compiler runs. test/interop/languages has the rest.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { buildProject } from "#dist/cli/authoring/project/build.js";
import { createProject } from "#dist/cli/authoring/project/create.js";
import { LANGUAGE_NAMES } from "#dist/cli/authoring/project/names.js";
import { commandLine, nextSteps } from "#dist/cli/authoring/project/next-steps.js";
import { JCO_VERSION } from "#dist/cli/authoring/project/node-packages.js";
import { readProject } from "#dist/cli/authoring/project/project.js";
import { filesBelow } from "#dist/cli/authoring/project/templates.js";
import { ROLES } from "#dist/shared/limits.js";
import { ROOT, scratch, tenterhook } from "../support/cli.js";

async function created(lang, role = "hook", dir = join(scratch(), "guard")) {
  const output = vi.spyOn(process.stdout, "write").mockReturnValue(true);
  await createProject(dir, { lang, role }).finally(() => output.mockRestore());
  return dir;
}

describe("new", () => {
  test.each(LANGUAGE_NAMES)("writes a whole %s project for each role", async (language) => {
    for (const role of ROLES) {
      const dir = await created(language, role);
      expect(await readProject(dir)).toMatchObject({ name: "guard", language, role });
      expect(filesBelow(dir)).toEqual(expect.arrayContaining([".gitignore", "events.jsonl"]));
      for (const file of filesBelow(dir)) {
        expect(readFileSync(join(dir, file), "utf8"), file).not.toMatch(/{{\w+}}|^\s*(\/\/|#) (if \w+|end)$/m);
      }
    }
  });

  test("says what to do next, and works from --dir", async () => {
    const dir = scratch();
    const { stdout } = await tenterhook(["new", "My Hook", "--lang", "TS", "--dir", dir]);
    expect(stdout).toContain(`  cd '${join(dir, "My Hook")}'\n  npm install\n  tenterhook build\n`);
  });

  test.each([
    ["Café_Guard.v2", "cafe-guard-v2"],
    ["2fa", "fa"],
    ["世界", "plugin"],
  ])("names a module in the folder %j %j", async (folder, name) => {
    expect((await readProject(await created("c", "hook", join(scratch(), folder)))).name).toBe(name);
  });

  test("overwrites nothing", async () => {
    const dir = scratch();
    writeFileSync(join(dir, "Cargo.toml"), "mine");
    writeFileSync(join(dir, ".gitignore"), "mine");
    await expect(created("rust", "hook", dir)).rejects.toMatchObject({ code: "already-exists" });
    expect(readdirSync(dir)).toHaveLength(2);
    await created("c", "hook", dir);
    expect(readFileSync(join(dir, ".gitignore"), "utf8")).toBe("mine");
  });

  test("offers the nearest language", async () => {
    await expect(created("pyton")).rejects.toThrow('Did you mean "python"?');
  });
});

describe("plugin.toml", () => {
  const HEAD = 'schema_version = 1\nname = "a"\nlanguage = "python"\nrole = "hook"\n';

  function read(contents) {
    const dir = scratch();
    writeFileSync(join(dir, "plugin.toml"), contents);
    return readProject(dir);
  }

  test.each([
    [`${HEAD}feul = 5`, /toml:5: "feul" is not a known key. Did you mean "fuel"/],
    [HEAD.replace("role", "rol"), /toml:4: "rol" is not a known key/],
    [`${HEAD}memory = "lots"`, /toml:5: memory: give a size/],
    [`${HEAD}exports = ["probe"]`, /only a tool/],
    [`${HEAD}engine = "quickjs"`, /only JavaScript/],
    [`${HEAD}grants = ["state.reed"]`, /Did you mean "state.read"/],
    [`${HEAD}fuel =`, /toml:5: /],
    [HEAD.replace('"a"', '"../a"'), /toml:2: name: use a letter/],
    [HEAD.replace("= 1", "= 2"), /toml:1: schema_version/],
  ])("refuses %j", async (text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });

  test("reads as Windows saves it", async () => {
    const saved = Buffer.from(`\uFEFF${HEAD.replaceAll("\n", "\r\n")}`, "utf16le");
    expect(await read(saved)).toMatchObject({ name: "a", role: "hook" });
  });

  test("becomes the try and add lines, with the runtime's limits where it sets none", async () => {
    const project = await read(
      `${HEAD}points = ["tool.*"]\ngrants = ["clock"]\nconfig = { a = "it's", n = 1 }\nfuel = 7`,
    );
    const steps = nextSteps(project, "p", "p/a.wasm");
    const flags = "--grant clock --config 'a=it'\\''s' --config n=1 --fuel 7 --memory 256MiB --max-calls 10000";
    expect(commandLine(steps.try)).toBe(`try p/a.wasm p/events.jsonl ${flags}`);
    expect(commandLine(steps.add)).toBe(`add p/a.wasm --name a --point 'tool.*' ${flags}`);
  });
});

describe("build", () => {
  test.each([
    ["rust", "rustup target add wasm32-wasip1"],
    ["c", "apt-get install clang"],
    ["zig", "pip install ziglang"],
    ["go", "install go"],
    ["python", "pip install -r requirements.txt"],
    ["assemblyscript", "npm install"],
    ["typescript", "npm install"],
  ])("names the command that installs the toolchain for %s", async (language, command) => {
    const dir = await created(language);
    vi.stubEnv("PATH", "").stubEnv("WASI_SDK_PATH", dir);
    const building = buildProject(dir, {}).finally(() => vi.unstubAllEnvs());
    await expect(building).rejects.toMatchObject({
      code: "toolchain-missing",
      remedy: expect.stringContaining(command),
    });
    expect(existsSync(join(dir, "guard.wasm"))).toBe(false);
  });

  test("says how to start a project where there is none", async () => {
    await expect(buildProject(scratch(), {})).rejects.toThrow("tenterhook new");
  });

  test("leaves alone a bindings folder that is the author's own", async () => {
    const dir = scratch();
    writeFileSync(join(dir, "plugin.toml"), readFileSync(join(await created("c"), "plugin.toml")));
    mkdirSync(join(dir, "bindings"));
    writeFileSync(join(dir, "bindings/tenterhook.h"), "mine");
    await expect(buildProject(dir, {})).rejects.toMatchObject({ code: "already-exists" });
    expect(readFileSync(join(dir, "bindings/tenterhook.h"), "utf8")).toBe("mine");
  });

  test("takes the preview 1 adapter from the jco that the JavaScript template installs", () => {
    expect(readFileSync(join(ROOT, "templates/javascript/project/package.json"), "utf8")).toContain(`"${JCO_VERSION}"`);
  });
});
