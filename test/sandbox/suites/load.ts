import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, existsSync, readdirSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Worker } from "node:worker_threads";
import { componentEmbed, componentNew, parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { cacheEntry, JCO_VERSION } from "#dist/sandbox/load/cache.js";
import { HOST_INTERFACES } from "#dist/sandbox/load/signatures.js";
import { readComponent } from "#dist/wasm/index.js";
import { scratch } from "../../support/cli.js";
import { guestOf, hookGuest, observerGuest, toolGuest } from "../../support/guests.js";
import {
  classOf,
  composed,
  eventOf,
  extended,
  fixture,
  guestFor,
  load,
  modified,
  settingsOf,
  utf8,
} from "../support.js";

const SANDBOX = new URL("../../../dist/sandbox/index.js", import.meta.url).href;
const read = (path) => readFileSync(new URL(`../../../${path}`, import.meta.url), "utf8");
const importing = (name, type = `(instance (export "f" (func)))`) => extended(`(import "${name}" ${type})`);
const doubling = (levels, first, next) =>
  [first, ...Array.from({ length: levels }, (_, n) => next(n + 1, n))].join("\n");

describe("refusals", () => {
  test.each([
    ["an empty file", () => utf8(""), /not WebAssembly/],
    ["text", () => fixture("spin.wat"), /not WebAssembly/],
    ["a core module", () => parse("(module)"), /core WebAssembly module.*component new/],
    ["half a file", () => fixture("spin.wasm").subarray(0, 300), /ends early/],
    ["no role", () => parse("(component)"), /no hook, observer or tool \(it exports nothing\)/],
    [
      "two roles",
      () => hookGuest("(call $proceed)", { fields: "(func $observe (param i32 i32 i32 i32 i64 i32 i32 i32))" }),
      /several roles: hook and observer/,
    ],
    [
      "an unknown import",
      () => importing("acme:db/query@1.0.0"),
      /"acme:db\/query@1.0.0", which the host does not offer/,
    ],
    ["a misspelt import", () => importing("tenterhook:plugin/stat@1.0.0"), /Did you mean "tenterhook:plugin\/state"/],
    ["a bare function", () => importing("constructor", "(func)"), /"constructor", which the host does not offer/],
    ["an unknown function", () => importing("wasi:cli/exit@0.2.0"), /"wasi:cli\/exit@0.2.0#f"/],
    ["WASI 0.3", () => importing("wasi:cli/exit@0.3.0"), /a version that the host does not offer/],
    [
      "an import of the wrong type",
      () => importing("tenterhook:plugin/state@1.0.0", `(instance (export "get" (func)))`),
      /#get" with the type "func\(\)"; its type must be/,
    ],
    [
      "an export of the wrong type",
      () => composed((wat) => wat.replace(`(case "halt")`, `(case "stop")`)),
      /#run" with the type.*stop/,
    ],
    [
      "an export of a later version",
      () => composed((wat) => wat.replace("hook@1.0.0", "hook@2.0.0")),
      /hook@2.0.0", a version/,
    ],
    [
      "half an interface",
      () => extended(`(export "tenterhook:plugin/lifecycle@1.0.0" (instance $peer))`),
      /does not define "init"/,
    ],
    [
      "effects in an observer",
      () => observerGuest(`(call $effects.annotate (point) (point))`),
      /effects@1.0.0", which no observer may use/,
    ],
    ["app in an observer", () => observerGuest(`(call $app.call (point) (point) (out))`), /no observer may use/],
    [
      "effects in a tool",
      () => toolGuest([], `(call $effects.annotate (name) (name)) (call $ok (name))`),
      /no tool may use/,
    ],
    ["a stream", () => extended("(type (stream u8))"), /async stream/],
    ["an async built-in", () => extended("(core func (canon waitable-set.new))"), /async or thread built-in/],
    ["atomics", () => guestOf("(func $observe (param i32 i32 i32 i32 i64 i32 i32 i32) atomic.fence)"), /atomic/],
    [
      "parts that do not fit",
      () =>
        composed((wat) =>
          wat.replace(
            `(import "echo" (func $echo (param "text" string)`,
            `(import "echo" (func $echo (param "text" u8)`,
          ),
        ),
      /not a valid component/,
    ],
    [
      "a name that could end a string in the glue",
      () => extended(`(core module (func (export "a'+exit()+'")))`),
      /the name "a'\+exit/,
    ],
    [
      "an import as a destructor",
      () =>
        extended(
          `(type $r (resource (rep i32))) (core func $f (canon resource.drop $r)) (type (resource (rep i32) (dtor (core func $f))))`,
        ),
      /does not define/,
    ],
    [
      "an import exported again as an allocator",
      () =>
        composed((wat) =>
          wat
            .replace(`(elem (i32`, `(export "again" (func $new)) (elem (i32`)
            .replace(`(core func $hook "run")`, `(core func $hook "again")`),
        ),
      /does not define/,
    ],
    [
      "an instantiation bomb",
      () =>
        extended(
          `${doubling(60, "(component $c0)", (n, m) => `(component $c${n} (instance (instantiate $c${m})) (instance (instantiate $c${m})))`)} (instance (instantiate $c60))`,
        ),
      /1,000 component instances/,
    ],
    [
      "a type bomb",
      () => extended(doubling(60, "(type $t0 (tuple u8))", (n, m) => `(type $t${n} (tuple $t${m} $t${m}))`)),
      /parts in one type/,
    ],
    [
      "an export bomb",
      () =>
        extended(
          `${doubling(60, "(instance $i0)", (n, m) => `(instance $i${n} (export "a" (instance $i${m})) (export "b" (instance $i${m})))`)} (export "x" (instance $i60))`,
        ),
      /parts in its exports/,
    ],
    ["deep nesting", () => extended(`${"(component ".repeat(20)}${")".repeat(20)}`), /levels of nested components/],
  ])("%s", async (_, build, message) => {
    const error = await load(build(), { name: "plugin" }).catch((thrown) => thrown);
    expect(error).toMatchObject({
      code: "invalid-module",
      details: { name: "plugin" },
      message: expect.stringMatching(message),
    });
    expect(error.remedy).not.toBe("");
  });

  test("a function of the guest's may be passed on by another core instance, as dynamic linkers do", async () => {
    const relay = `(core module $relay (import "" "realloc" (func $f (param i32 i32 i32 i32) (result i32))) (export "f" (func $f)))
      (core instance $relay (instantiate $relay (with "" (instance $base))))
      (alias core export $relay "f" (core func $realloc))`;
    const guest = await guestFor(
      composed((wat) => wat.replace(`(alias core export $base "realloc" (core func $realloc))`, relay)),
    );
    expect(modified(guest.runHook(eventOf("fine")))).toBe("fine");
  });

  test("WASI of any patch version links, two at once too", async () => {
    const exit = (version) =>
      `(import "wasi:cli/exit@${version}" (instance (export "exit" (func (param "status" (result))))))`;
    const guest = await guestFor(extended(`${exit("0.2.0")} ${exit("0.2.99")}`));
    expect(modified(guest.runHook(eventOf("fine")))).toBe("fine");
  });

  test("the signatures that imports are checked against are those of the WIT", async () => {
    const core = await componentEmbed({ dummy: true, witSource: read("wit/plugin.wit"), world: "hook-module" });
    const { imports } = readComponent(await componentNew(core, []));
    const functions = (members) =>
      [...members].flatMap(([name, { sort, type }]) => (sort === "func" ? [[name, type.text]] : []));
    const fromWit = [...imports].map(([name, members]) => [name.split("@")[0], Object.fromEntries(functions(members))]);
    expect(Object.fromEntries(fromWit)).toEqual(
      Object.fromEntries(Object.entries(HOST_INTERFACES).filter(([name]) => name.startsWith("tenterhook:"))),
    );
  });

  // A longer run: TENTERHOOK_MUTANTS=20000 npx vitest run test/sandbox -t mutated --testTimeout 0
  test("a mutated component is refused, or runs contained", async () => {
    const body = `(call $context.config (payload) (out)) (call $wasi.write (call $wasi.stdout) (point) (out)) (call $modify (payload))`;
    const originals = [await hookGuest(body, { init: `(call $ok (text ""))` }), await composed((wat) => wat)];
    const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(3), fc.nat(255))), { minLength: 1, maxLength: 3 });
    const numRuns = Number(process.env.TENTERHOOK_MUTANTS ?? 80);
    const ends = new Set();
    for (const [original, changes] of fc.sample(fc.tuple(fc.constantFrom(...originals), edits), {
      seed: 3,
      numRuns,
      unbiased: true,
    })) {
      const bytes = original.slice();
      for (const [at, value] of changes) bytes[at % bytes.length] = value;
      const component = await load(bytes).catch(
        (error) => void expect(error.code, error.message).toBe("invalid-module"),
      );
      const guest = component && (await guestFor(component, { limits: { fuel: 100_000, initFuel: 1_000_000 } }));
      ends.add(guest === undefined ? "refused" : (guest.runHook(eventOf("k")).trap?.trapClass ?? "returned"));
      guest?.discard();
    }
    expect([...ends]).toEqual(expect.arrayContaining(["refused", "returned"]));
  });
});

test("a component says what it is", async () => {
  expect((await load(toolGuest([], undefined, { score: "(call $context.depth)" }))).info).toEqual({
    role: "tool",
    exports: ["tenterhook:plugin/tool@1.0.0", "tenterhook:plugin/probe@1.0.0"],
    imports: ["tenterhook:plugin/context@1.0.0"],
    possibleGrants: [],
    hasProbe: true,
    initialMemory: 65_536,
    toolchain: [expect.stringMatching(/^wit-component \d/)],
  });
});

test("a profile accounts for all of a call's fuel", async () => {
  const guest = await guestFor(load(fixture("spin.wasm"), { profile: true }), { limits: { fuel: 5000 } });
  const { fuel } = guest.runHook(eventOf());
  expect(guest.profile().reduce((sum, entry) => sum + entry.fuel, 0)).toBe(fuel);
  expect(guest.profile().map((entry) => entry.stack)).toContainEqual(["run", "wait_for_ever"]);
});

describe("the cache", () => {
  const spin = fixture("spin.wasm");
  const secret = utf8("known to the host alone");
  const pathOf = (dir, digest) => cacheEntry({ dir, digest, secret }, false).path;
  /** Bytes that are no component load only if the entry is used. */
  const isHit = (cache) =>
    load(utf8("not the bytes"), { cache }).then(
      () => true,
      () => false,
    );

  test("names the jco that is installed", () => {
    expect(JCO_VERSION).toBe(JSON.parse(read("package.json")).dependencies["@bytecodealliance/jco-transpile"]);
  });

  test("rebuilds an entry that is damaged, cut short or under another's name", async () => {
    const cache = { dir: join(scratch(), "cache"), digest: "a", secret };
    const path = pathOf(cache.dir, "a");
    await load(spin, { cache });
    const good = readFileSync(path);
    for (const bad of [good.map((byte, at) => (at === good.length >> 1 ? byte ^ 1 : byte)), good.subarray(0, 20)]) {
      writeFileSync(path, bad);
      expect(await isHit(cache)).toBe(false);
      expect(classOf((await guestFor(load(spin, { cache }))).runHook(eventOf()))).toBe("budget-exceeded fuel");
      expect(await isHit(cache)).toBe(true);
    }
    copyFileSync(path, pathOf(cache.dir, "b"));
    expect(await isHit({ ...cache, digest: "b" })).toBe(false);
  });

  test("never runs an entry that someone without the secret wrote", async () => {
    const cache = { dir: scratch(), digest: "a", secret };
    await load(fixture("crash-observer.wasm"), { cache: { ...cache, secret: utf8("a guess") } });
    expect(existsSync(pathOf(cache.dir, "a"))).toBe(true);
    expect((await load(spin, { cache })).info.role).toBe("hook");
    expect(await isHit(cache)).toBe(true);
  });

  test("is no error when it cannot be written", async () => {
    const file = join(scratch(), "file");
    writeFileSync(file, "");
    expect((await load(spin, { cache: { dir: join(file, "cache"), digest: "a", secret } })).info.role).toBe("hook");
  });

  test("prunes its own old entries and nothing else", async () => {
    const dir = scratch();
    const [old, recent, foreign] = [pathOf(dir, "old"), pathOf(dir, "recent"), join(dir, "notes")];
    for (const path of [old, recent, foreign]) writeFileSync(path, "");
    for (const path of [old, foreign]) utimesSync(path, 0, 0);
    await load(spin, { cache: { dir, digest: "a", secret } });
    expect([existsSync(old), readdirSync(dir).length]).toEqual([false, 3]);
  });

  test("lets a new process start with no worker, and so no transpiler", async () => {
    const cache = { dir: scratch(), digest: "a", secret };
    await load(spin, { cache });
    const refusing = `export function resolve(name, context, next) {
      if (/bytecodealliance|binaryen/.test(name)) throw new Error(name);
      return next(name, context);
    }`;
    const script = `(await import("node:module")).register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(refusing)}`)});
      const { loadComponent } = await import(${JSON.stringify(SANDBOX)});
      await new Promise(setImmediate);
      process.on("worker", () => console.log("a worker"));
      console.log((await loadComponent(new Uint8Array(), { name: "spin", cache: { ...${JSON.stringify(cache)}, secret: Buffer.from([${secret}]) } })).info.role);`;
    expect(execFileSync(process.execPath, ["--input-type=module", "-e", script], { encoding: "utf8" })).toBe("hook\n");
  });
});

describe("live instances", () => {
  test("are bounded by an operational error, and a slot comes back with its instance", async () => {
    const component = { ...(await load(fixture("spin.wasm"))), slots: new Int32Array(2) };
    const [a, b, c] = await Promise.all([1, 2, 3].map(() => guestFor(component, { limits: { fuel: 100 } })));
    a.start();
    b.start();
    expect(() => c.start()).toThrow(expect.objectContaining({ code: "operational" }));
    a.runHook(eventOf());
    expect(c.start().trap).toBeUndefined();
    b.stop();
    c.discard();
    expect([...component.slots]).toEqual([0, 0]);
  });

  test("run on a worker from a cloned component, whose slots come back when it is terminated", async () => {
    const component = await load(hookGuest(`(call $wasi.write (call $wasi.stdout) (payload) (out)) (call $halt)`));
    const worker = new Worker(
      `const { workerData: [url, component, settings, event], parentPort } = require("node:worker_threads");
       import(url).then(async ({ createGuest }) => {
         globalThis.guest = await createGuest(component, settings, {});
         parentPort.on("message", () => {}).postMessage(guest.runHook(event));
       });`,
      { eval: true, workerData: [SANDBOX, component, settingsOf(component), eventOf("hello")] },
    );
    const owner = worker.threadId + 1;
    expect((await once(worker, "message"))[0]).toMatchObject({
      value: { verdict: "halt" },
      logs: [{ message: "hello" }],
    });
    expect(component.slots.includes(owner)).toBe(true);
    await worker.terminate();
    expect(component.slots.includes(owner)).toBe(false);
  });
});
