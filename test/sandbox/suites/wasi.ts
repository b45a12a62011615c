import { execFileSync } from "node:child_process";
import { readFileSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { hookGuest } from "../../support/guests.js";
import { FILE_ERRORS } from "../../support/wasi.js";
import { classOf, eventOf, guestFor, load, modified, utf8 } from "../support.js";
import { at, FIRST_FOLDER, folderWithSecret, LIST, open, READ } from "./files.js";

/** A file's text, or the name of the error. */
const outcomeOf = (result) =>
  result.value?.verdict === "skip" ? FILE_ERRORS[result.value.payload[0]] : modified(result);
const int64s = ({ value }) => [...new BigUint64Array(value.payload.buffer)];

describe("the closed room", () => {
  test("has no arguments or input, and only the granted variables", async () => {
    vi.stubEnv("TENTERHOOK_SEEN", "é=1");
    vi.stubEnv("TENTERHOOK_UNSEEN", "no");
    const component = await load(
      hookGuest(`(call $wasi.arguments (out)) (if ${at(4)} (then unreachable))
        (call $wasi.read (call $wasi.stdin) (i64.const 9) (out)) (if (i32.eqz (call $tag)) (then unreachable))
        (call $wasi.environment (out)) (if (i32.ne ${at(4)} (i32.const 1)) (then (return (call $modify (call $number ${at(4)})))))
        (call $modify (i32.load offset=8 ${at(0)}) (i32.load offset=12 ${at(0)}))`),
    );
    const seen = async (...grants) => modified((await guestFor(component, { grants })).runHook(eventOf()));
    expect([await seen(), await seen("env:TENTERHOOK_SEEN", "env:TENTERHOOK_UNSET", "env:toString")]).toEqual([
      "0",
      "é=1",
    ]);
    vi.unstubAllEnvs();
  });

  test("sends stdout to the log, by whole lines and characters", async () => {
    const write = (from, length) =>
      `(call $wasi.write (call $wasi.stdout) (i32.add (local.get $payload) (i32.const ${from})) ${length} (out))`;
    const body = `${write(0, "(i32.const 1)")} ${write(1, "(i32.sub (local.get $payload_len) (i32.const 1))")} (call $proceed)`;
    const guest = await guestFor(hookGuest(body), { limits: { log: 100 } });
    expect(guest.runHook(eventOf("é\r\n\nlast")).logs).toEqual(
      ["é", "", "last"].map((message) => ({ level: "stdout", message })),
    );
    expect(guest.runHook(eventOf("\n".repeat(1000))).logs).toHaveLength(8);
  });

  test("has a virtual clock for each instance, real time by grant, and sleeps that only move the clock", async () => {
    const YEAR = 31_536_000n * 10n ** 9n;
    const component = await load(
      hookGuest(`(call $wasi.wall (i32.const 64)) (i64.store (i32.const 72) (call $wasi.monotonic))
        (i32.store (i32.const 128) (call $wasi.timer (i64.const ${2n * YEAR}))) (i32.store (i32.const 132) (call $wasi.timer (i64.const ${YEAR})))
        (call $wasi.poll (i32.const 128) (i32.const 2) (out))
        (i64.store (i32.const 80) (call $wasi.monotonic))
        (i64.store (i32.const 88) (i64.extend_i32_u (i32.load ${at(0)}))) (i64.store (i32.const 96) (i64.extend_i32_u ${at(4)}))
        (call $modify (i32.const 64) (i32.const 40))`),
    );
    const times = async (...grants) => int64s((await guestFor(component, { grants })).runHook(eventOf()));
    const [virtual, real] = [await times(), await times("clock")];
    expect(await times()).toEqual(virtual);
    expect(virtual[0]).toBe(BigInt(Date.UTC(2000, 0) / 1000));
    expect(Math.abs(Number(real[0]) - Date.now() / 1000)).toBeLessThan(600);
    for (const [, before, after, ready, readyCount] of [virtual, real])
      expect([(after - before) / YEAR, ready, readyCount]).toEqual([1n, 1n, 1n]);
  });

  test("gives other random bytes to each call and instance", async () => {
    const component = await load(hookGuest(`(call $wasi.random (i64.const 100) (out)) (call $modify ${LIST})`));
    const [a, b] = [await guestFor(component), await guestFor(component)];
    const draws = [a, a, b].map((guest) => Buffer.from(guest.runHook(eventOf()).value.payload).toString("hex"));
    expect([new Set(draws).size, draws[0].length]).toEqual([3, 200]);
  });

  test("takes dropped handles back", async () => {
    const guest = await guestFor(
      hookGuest(`(call $wasi.drop-pollable (call $wasi.timer (i64.const 1))) (call $proceed)`),
      { limits: { handles: 1 } },
    );
    expect([1, 2, 3].map(() => classOf(guest.runHook(eventOf())))).toEqual([undefined, undefined, undefined]);
  });
});

describe("fs.read", () => {
  let dir;
  let reader;
  const granted = (source) => guestFor(source, { dir, grants: ["fs.read:data"] });

  beforeAll(async () => {
    dir = folderWithSecret();
    const links = {
      inside: "sub/b",
      "sub/up": "../a",
      out: "../secret",
      parent: "..",
      absolute: join(dir, "data/a"),
      loop: "loop",
      nowhere: "../missing",
    };
    for (const [name, target] of Object.entries(links)) symlinkSync(target, join(dir, "data", name));
    execFileSync("mkfifo", [join(dir, "data/fifo")]);
    reader = await load(
      hookGuest(`(local $file i32) ${FIRST_FOLDER} ${open("(payload)")} ${READ} (call $modify (call $answer))`),
    );
  });

  test.each(
    Object.entries({
      a: "A",
      "./sub//b": "B",
      "sub/../a": "A",
      inside: "B",
      "sub/up": "A",
      missing: "no-entry",
      "a/": "not-directory",
      sub: "is-directory",
      loop: "loop",
      "a\0": "invalid",
      fifo: "not-permitted",
      "../secret": "not-permitted",
      "../data/a": "not-permitted",
      "../data-private/a": "not-permitted",
      "sub/../../secret": "not-permitted",
      "/a": "not-permitted",
      out: "not-permitted",
      nowhere: "not-permitted",
      "parent/secret": "not-permitted",
      absolute: "not-permitted",
    }),
  )("%j gives %s", async (path, expected) => {
    expect(outcomeOf((await granted(reader)).runHook(eventOf(path)))).toBe(expected);
  });

  test("without the grant there is no folder", async () => {
    expect((await guestFor(reader, { dir })).runHook(eventOf("a")).value.verdict).toBe("halt");
  });

  test("lists in order, and changes nothing", async () => {
    const entry = `(call $wasi.entry (local.get $list) (out)) (call $context.log (i32.const 1) ${at(12)} ${at(16)})`;
    const guest = await granted(
      hookGuest(`(local $file i32) (local $list i32) ${FIRST_FOLDER}
        (call $wasi.list (local.get $file) (out)) (local.set $list ${at(4)}) ${entry} ${entry}
        (if (local.get $payload_len) (then (call $wasi.unlink (local.get $file) (payload) (out))
          (return (call $skip (i32.const 33) (i32.const 1)))))
        ${open('(text "a")', 8)} (call $proceed)`),
    );
    const results = ["a", ""].map((payload) => guest.runHook(eventOf(payload)));
    expect(results[0].logs.map((line) => line.message)).toEqual(["a", "absolute"]);
    expect([...results.map(outcomeOf), readFileSync(join(dir, "data/a"), "utf8")]).toEqual([
      "read-only",
      "read-only",
      "A",
    ]);
  });

  test("an open folder that is then replaced by a link leads nowhere", async () => {
    const own = folderWithSecret();
    const app = () => {
      renameSync(join(own, "data/sub"), join(own, "data/old"));
      symlinkSync("../data-private", join(own, "data/sub"));
      return { ok: true, output: utf8("") };
    };
    const body = `(local $file i32) ${FIRST_FOLDER} ${open('(text "sub")')} (call $app.call (text "swap") (text "") (out))
      ${open('(text "a")')} ${READ} (call $modify (call $answer))`;
    const guest = await guestFor(hookGuest(body), { dir: own, grants: ["fs.read:data", "app:swap"], app });
    expect(outcomeOf(guest.runHook(eventOf()))).toBe("not-permitted");
  });
});
