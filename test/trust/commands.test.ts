import { appendFileSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openHost, verifyFolder } from "tenterhook";
import { beforeAll, describe, expect, test } from "vitest";
import { applyChanges } from "#dist/cli/authoring/folder/changes.js";
import { addModule, createFolder, signFolder } from "#dist/cli/authoring/folder/index.js";
import { addSigner, rotateLogKey } from "#dist/cli/authoring/folder/keygen.js";
import { signFile } from "#dist/cli/authoring/folder/sign.js";
import { digestOf, readLogTrust, readManifest } from "#dist/trust/index.js";
import { scratch, tenterhook } from "../support/cli.js";
import { hookGuest, observerGuest } from "../support/guests.js";
import { SAVED_FORMS } from "./forms.js";

const guests = scratch();
const [HOOK, BIG_HOOK, OBSERVER] = ["hook", "big", "observer"].map((name) => join(guests, `${name}.wasm`));
const keys = { points: ["tool.pre_execute"] };

beforeAll(async () => {
  writeFileSync(HOOK, await hookGuest());
  writeFileSync(BIG_HOOK, await hookGuest(undefined, { fields: "(memory 64)" }));
  writeFileSync(OBSERVER, await observerGuest());
});

const newFolder = async () => (await createFolder({ dir: scratch() })).dir;
const read = (...parts) => readFileSync(join(...parts), "utf8");

function snapshot(dir) {
  const files = readdirSync(dir, { recursive: true }).filter((file) => statSync(join(dir, file)).isFile());
  return Object.fromEntries(files.map((file) => [file, digestOf(readFileSync(join(dir, file)))]));
}

test("from init to verify on the command line", async () => {
  const dir = join(scratch(), "shop");
  const cli = (line, env) => tenterhook([...line.split(" "), "--dir", dir], { cwd: guests, env });
  expect((await cli("init --type ed25519 --encrypt", { TENTERHOOK_PASSPHRASE: "hush" })).status).toBe(0);
  const added = await cli(
    "add hook.wasm --point cart.pay tool.* --declare cart.pay --priority -5 --init-fuel 3,000,000 --on-failure closed " +
      "--grant clock --grant state.read --config a=b=c --config __proto__=1 --max-calls 9",
  );
  expect(added).toMatchObject({ status: 0, stderr: "", stdout: expect.stringContaining("tenterhook sign") });
  const [entry] = (await readManifest(dir)).modules;
  expect(entry).toMatchObject({
    name: "hook",
    points: ["cart.pay", "tool.pre_execute", "tool.post_execute"],
    priority: -5,
    limits: { initFuel: 3_000_000 },
    onFailure: "closed",
    grants: ["clock", "state.read"],
    maxCalls: 9,
  });
  expect(Object.entries(entry.config)).toEqual([
    ["a", "b=c"],
    ["__proto__", "1"],
  ]);
  expect(await cli("verify")).toMatchObject({ status: 1, stderr: expect.stringContaining("no signature") });
  expect(await cli("sign")).toMatchObject({ status: 2, stderr: expect.stringContaining("TENTERHOOK_PASSPHRASE") });
  expect(await cli("sign", { TENTERHOOK_PASSPHRASE: "hush" })).toMatchObject({ status: 0, stderr: "" });
  expect(JSON.parse((await cli("verify --json")).stdout)).toMatchObject({
    name: "shop",
    manifest_serial: 2,
    attestation_class: "ed25519",
    modules: [{ module_digest: digestOf(readFileSync(HOOK)) }],
  });
});

describe("init", () => {
  test("keeps keys private, adds to Git's files, and overwrites nothing", async () => {
    const dir = scratch();
    writeFileSync(join(dir, ".gitignore"), "node_modules\r\n/keys/");
    await createFolder({ dir, name: 'a "b" \\ c' });
    expect(await verifyFolder({ dir })).toMatchObject({ name: 'a "b" \\ c', serial: 1, modules: [] });
    for (const key of ["operator.key", "log.key"]) expect(statSync(join(dir, "keys", key)).mode & 0o777).toBe(0o600);
    expect(read(dir, ".gitignore")).toMatch(/^node_modules\r\n\/keys\/\r\n#.*\r\n\/\.tenterhook\/\r\n$/);
    expect(read(dir, ".gitattributes")).toContain("\n/manifest.toml -text\n");
    for (const file of ["manifest.toml", "manifest.toml.sigstore.json", "trust.toml"]) {
      rmSync(join(dir, file));
      const before = snapshot(dir);
      await expect(createFolder({ dir })).rejects.toMatchObject({ code: "already-exists" });
      expect(snapshot(dir)).toEqual(before);
    }
  });
});

describe("add", () => {
  test("updates a module in place, keeping comments, other keys and the way the file was saved", async () => {
    const dir = await newFolder();
    await addModule({ dir, file: HOOK, name: "a", keys: { ...keys, config: { x: "1" } } });
    const text = `${read(dir, "manifest.toml")}fuel = 5000 # enough\n\n# the end\n`;
    writeFileSync(join(dir, "manifest.toml"), SAVED_FORMS["by PowerShell"](text));
    const update = { dir, file: BIG_HOOK, name: "a", keys: { fuel: 6000, config: { y: "2" } } };
    expect(await addModule(update)).toMatchObject({ change: "updated", serial: 3, path: "modules/a.wasm" });
    const expected = text
      .replace("serial = 2", "serial = 3")
      .replace(/blake3:\w+/, digestOf(readFileSync(BIG_HOOK)))
      .replace("fuel = 5000", "fuel = 6000")
      .replace('x = "1"', 'x = "1", y = "2"');
    expect(readFileSync(join(dir, "manifest.toml"))).toEqual(SAVED_FORMS["by PowerShell"](expected));
    await signFolder({ dir });
    expect((await addModule(update)).change).toBe("none");
    expect((await verifyFolder({ dir })).serial).toBe(3);
  });

  test("changes nothing when it fails", async () => {
    const dir = await newFolder();
    await addModule({ dir, file: HOOK, name: "a", keys });
    await signFolder({ dir });
    const before = snapshot(dir);
    for (const [options, words] of [
      [{ file: join(dir, "trust.toml") }, "not WebAssembly"],
      [{ file: join(dir, "gone.wasm") }, "does not exist"],
      [{ name: "../b" }, "cannot name"],
      [{ name: "A" }, "same name"],
      [{ name: "a", file: OBSERVER }, 'has the hook "a"'],
      [{ keys: {} }, "--point"],
      [{ keys: { points: ["cart.pay"] } }, "--declare"],
      [{ keys: { ...keys, memory: "lots" } }, "hook.b.memory"],
      [{ file: OBSERVER, keys: { ...keys, on_failure: "closed" } }, "hooks only"],
      [{ provenance: join(dir, "gone.json") }, "does not exist"],
    ]) {
      await expect(addModule({ dir, file: HOOK, name: "b", keys, ...options })).rejects.toThrow(words);
      expect(snapshot(dir)).toEqual(before);
    }
  });

  test("overwrites no file that is not the module's own", async () => {
    const dir = await newFolder();
    writeFileSync(join(dir, "modules/a.wasm"), "someone's work");
    const { path, digest } = await addModule({ dir, file: HOOK, name: "a", keys });
    const entry = (name, file) => `[hook.${name}]\npath = "${file}"\ndigest = "${digest}"\npoints = ["*"]\n`;
    appendFileSync(join(dir, "manifest.toml"), entry("twin", path) + entry("odd", "keys/log.key"));
    const logKey = read(dir, "keys/log.key");
    for (const name of ["a", "odd"]) await addModule({ dir, file: BIG_HOOK, name });
    expect((await signFolder({ dir })).warnings).toEqual([]);
    expect([read(dir, "modules/a.wasm"), read(dir, "keys/log.key")]).toEqual(["someone's work", logKey]);
  });

  test("names the grants that a module lacks, but none whose lack is harmless", async () => {
    const dir = await newFolder();
    const add = (...flags) => tenterhook(["add", "plugins/rate-limit.wasm", "--dir", dir, "--point", "*", ...flags]);
    expect((await add("--grant", "state.read")).stdout).toMatch(/give --grant: state\.write\n/);
    expect((await add("--grant", "state.read", "state.write")).stdout).toMatch(/^Updated .*\n.*\nThe manifest is now/);
  });

  test("says what to set for a module that cannot start, and the advice works", async () => {
    const dir = await newFolder();
    const add = (memory) => addModule({ dir, file: BIG_HOOK, name: "a", keys: { ...keys, memory } });
    const [, memory] = /Set memory = "(.+?)"/.exec((await add("1MiB")).warnings[0]);
    expect((await add(memory)).warnings).toEqual([]);
  });

  test("copies provenance, and warns once it is about an earlier build", async () => {
    const dir = await newFolder();
    const [predicate, provenance] = [join(dir, "slsa.json"), join(dir, "bundle.json")];
    writeFileSync(predicate, "{}");
    await tenterhook(["sign", HOOK, "--predicate", predicate, "--bundle", provenance, "--dir", dir]);
    expect((await addModule({ dir, file: HOOK, name: "a", keys, provenance })).warnings).toEqual([]);
    const { modules } = await verifyFolder({ dir, allowUnsigned: true });
    expect(modules[0].provenanceDigest).toBe(digestOf(readFileSync(provenance)));
    expect((await addModule({ dir, file: BIG_HOOK, name: "a" })).warnings).toEqual([
      expect.stringContaining("provenance"),
    ]);
  });
});

test("changes are taken back if a later one fails, or if the file has changed meanwhile", () => {
  const dir = scratch();
  const [old, fresh, blocked] = ["old", "fresh", "blocked"].map((name) => join(dir, name));
  writeFileSync(old, "before");
  mkdirSync(blocked);
  const before = snapshot(dir);
  const first = [
    { file: old, data: "after" },
    { file: fresh, data: "new" },
  ];
  expect(() => applyChanges([...first, { file: blocked, data: "x" }])).toThrow("EISDIR");
  expect(() => applyChanges([...first, { file: old, data: "x", was: Buffer.from("before") }])).toThrow("changed while");
  expect(snapshot(dir)).toEqual(before);
});

describe("sign", () => {
  test("gathers signers one at a time, and forgets them when the manifest changes", async () => {
    const dir = await newFolder();
    await addSigner({ dir, name: "bob", type: "ml-dsa-65" });
    writeFileSync(join(dir, "trust.toml"), read(dir, "trust.toml").replace("threshold = 1", "threshold = 2"));
    expect((await signFolder({ dir, keys: ["operator"] })).warnings).toEqual([
      expect.stringContaining("signed by bob"),
    ]);
    expect((await signFolder({ dir, keys: [join(dir, "keys/bob.key")] })).warnings).toEqual([]);
    expect((await verifyFolder({ dir })).signers).toHaveLength(2);
    appendFileSync(join(dir, "manifest.toml"), "\n");
    await signFolder({ dir, keys: ["bob"] });
    expect(JSON.parse(read(dir, "manifest.toml.sigstore.json")).mediaType).toContain("sigstore.bundle");
  });

  test("refuses a bad manifest, and warns of a stranger's key, a missing module and an end that has passed", async () => {
    const dir = await newFolder();
    const stranger = await addSigner({ dir: scratch() });
    expect(stranger.trusted).toBe(false);
    appendFileSync(
      join(dir, "manifest.toml"),
      `expires = 2020-01-01\n[tool.t]\npath = "t.wasm"\ndigest = "${"0".repeat(64)}"\n`,
    );
    const { warnings } = await signFolder({ dir, keys: [stranger.privateKey] });
    expect(warnings.join("\n")).toMatch(/expired.*\n.*t\.wasm does not exist.*\n.*not in trust\.toml/);
    appendFileSync(join(dir, "manifest.toml"), "fule = 1\n");
    const before = snapshot(dir);
    await expect(signFolder({ dir })).rejects.toMatchObject({ code: "invalid-manifest" });
    expect(snapshot(dir)).toEqual(before);
  });
});

test("signing another file never writes over what is no bundle", async () => {
  const dir = await newFolder();
  const before = snapshot(dir);
  await expect(signFile({ dir, file: HOOK, bundle: join(dir, "trust.toml") })).rejects.toThrow("no bundle");
  expect(snapshot(dir)).toEqual(before);
});

describe("keygen", () => {
  test("overwrites no key and takes no name twice", async () => {
    const dir = await newFolder();
    const before = snapshot(dir);
    for (const options of [{ name: "Operator" }, { name: "log" }, { name: "../x" }, { retire: "nobody" }]) {
      await expect(addSigner({ dir, ...options })).rejects.toMatchObject({ name: "TenterhookError" });
    }
    expect(snapshot(dir)).toEqual(before);
  });

  test("after rotating the signer and the log's key, the host starts and the whole log still verifies", async () => {
    const dir = await newFolder();
    const register = async (name) => {
      await addModule({ dir, file: HOOK, name, keys });
      const { signers } = await signFolder({ dir });
      await (await openHost({ dir })).close();
      return signers;
    };
    await register("a");
    await addSigner({ dir, name: "bob", type: "ed25519", retire: "operator" });
    await rotateLogKey({ dir });
    expect((await readLogTrust(dir)).keys).toHaveLength(2);
    expect(await register("b")).toEqual(["bob"]);
    expect(await tenterhook(["audit", "verify", "--dir", dir])).toMatchObject({ status: 0 });

    writeFileSync(join(dir, "trust.toml"), read(dir, "trust.toml").replace(/\[signer\.operator\][^[]*/, ""));
    expect(await tenterhook(["audit", "verify", "--dir", dir])).toMatchObject({ status: 1 });
  });
});
