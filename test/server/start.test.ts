import { appendFileSync, readdirSync, statSync, writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { hostOptionsOf } from "#dist/cli/host-options.js";
import { loadTokens } from "#dist/server/index.js";
import { scratch, tenterhook } from "../support/cli.js";
import { hostFolder } from "../support/folder.js";

const TOKEN = "0123456789abcdefABCDEF-_";

describe("tokens", () => {
  test("are made once, distinct and private", async () => {
    const { dir } = await hostFolder();
    const { tokens, sources } = await loadTokens(dir, {});
    expect(new Set(Object.values(tokens)).size).toBe(3);
    expect(Object.values(sources).map((file) => statSync(file).mode & 0o777)).toEqual([0o600, 0o600, 0o600]);
    expect((await loadTokens(dir, {})).tokens).toEqual(tokens);
  });

  test("come from the environment before a file, and from a file as an editor saved it", async () => {
    const { dir, path } = await hostFolder();
    writeFileSync(path("keys/admin.token"), "passed over");
    writeFileSync(path("keys/read.token"), `\uFEFF${TOKEN}\r\n\r\n`, "utf16le");
    const { tokens } = await loadTokens(dir, { TENTERHOOK_ADMIN_TOKEN: `${TOKEN}==\n` });
    expect(tokens).toMatchObject({ read: TOKEN, admin: `${TOKEN}==` });
  });

  test.each([
    [{ TENTERHOOK_ADMIN_TOKEN: "" }, /TENTERHOOK_ADMIN_TOKEN is not 20/],
    [{ TENTERHOOK_ADMIN_TOKEN: TOKEN.slice(0, 19) }, /is not 20/],
    [
      { TENTERHOOK_ADMIN_TOKEN: TOKEN, TENTERHOOK_DISPATCH_TOKEN: TOKEN },
      /dispatch token and the admin token are the same/,
    ],
  ])("%j are refused, and not repeated", async (env, problem) => {
    const { message } = await loadTokens((await hostFolder()).dir, env).catch((error) => error);
    expect(message).toMatch(problem);
    expect(message).not.toContain(TOKEN.slice(0, 19));
  });
});

describe("serve does not start", () => {
  test("outside a host folder, and writes nothing there", async () => {
    const dir = scratch();
    const { status, stderr } = await tenterhook(["serve", "--dir", dir, "--port", "0"]);
    expect([status, stderr, readdirSync(dir)]).toEqual([2, expect.stringContaining("tenterhook init"), []]);
  });

  test("on a manifest that is refused, and says so once", async () => {
    const { dir, path } = await hostFolder();
    appendFileSync(path("manifest.toml"), "#");
    const { status, stdout, stderr } = await tenterhook(["serve", "--dir", dir, "--port", "0", "--workers", "2"]);
    expect([status, stdout, stderr]).toEqual([1, "", expect.stringMatching(/^error: .*sign.*\n.*\n$/)]);
  });

  test.each([
    ["--bind", ""],
    ["--bind", "127.0.0.1:80"],
    ["--workers", "0"],
    ["--body-limit", "lots"],
  ])("with %s %j", async (...flag) => {
    const { status, stderr } = await tenterhook(["serve", "--dir", scratch(), ...flag]);
    expect([status, stderr]).toEqual([2, expect.stringMatching(`${flag[0]}.*Give`)]);
  });
});

test.each([
  [["postgres://user:secret@db.test/rows?sslmode=require"], /name, an equals sign/],
  [["a=mysql://user:secret@db.test"], /not a PostgreSQL URL/],
  [["a=one", "a=two"], /given twice/],
])("--sink %j is refused, without its password", (sink, problem) => {
  expect(() => hostOptionsOf({ dir: ".", sink })).toThrow(problem);
  expect(() => hostOptionsOf({ dir: ".", sink })).not.toThrow(/secret/);
});
