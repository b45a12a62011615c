import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { readEvidence, replayEvidence } from "#dist/sandbox/evidence/index.js";
import { deadlineEvidence } from "#dist/sandbox/index.js";
import { hookGuest, observerGuest, toolGuest } from "../../support/guests.js";
import { eventOf, fixture, guestFor, load, settingsOf, textOf, utf8 } from "../support.js";
import { at, FIRST_FOLDER, folderWithSecret, LIST, open, READ } from "./files.js";

describe("evidence", () => {
  /** Spends fuel by the value of each byte, so that any other answer gives another total. */
  const fields = `(func $burn (param $at i32) (param $length i32) (local $n i32)
    (loop $bytes (if (local.get $length) (then
      (local.set $length (i32.sub (local.get $length) (i32.const 1)))
      (local.set $n (i32.load8_u (i32.add (local.get $at) (local.get $length))))
      (loop $turns (br_if $turns (i32.ge_s (local.tee $n (i32.sub (local.get $n) (i32.const 1))) (i32.const 0))))
      (br $bytes)))))`;
  const burning = (call) => `${call} (call $burn (call $answer))`;
  const init = `(call $wasi.random (i64.const 16) (out)) (memory.copy (i32.const 64) ${LIST})
    (call $state.set (text "own") (text "from init")) (call $ok (text ""))`;
  const body = `(local $file i32) (call $burn (i32.const 64) (i32.const 16)) (call $burn (payload)) (call $burn (target))
    ${['config (text "k")', 'metadata (text "k")', "principal"].map((call) => burning(`(call $context.${call} (out))`)).join(" ")}
    ${['(text "k")', '(text "own")'].map((key) => burning(`(call $state.get ${key} (out))`)).join(" ")}
    ${["(payload)", '(text "")'].map((input) => burning(`(call $app.call (text "f") ${input} (out))`)).join(" ")}
    (call $wasi.wall (out)) (call $burn (out) (i32.const 12))
    (i64.store (out) (call $wasi.monotonic)) (call $burn (out) (i32.const 8))
    (call $wasi.environment (out)) (call $burn (i32.load offset=8 ${at(0)}) (i32.load offset=12 ${at(0)}))
    ${FIRST_FOLDER} (call $wasi.list (local.get $file) (out)) ${open('(text "link")')} ${burning(READ)} unreachable`;
  let component;
  let evidence;
  let trapped;

  async function record(startFirst) {
    const dir = folderWithSecret();
    symlinkSync("a", join(dir, "data/link"));
    vi.stubEnv("TENTERHOOK_SEEN", "value");
    const guest = await guestFor(component, {
      dir,
      grants: ["state.read", "state.write", "app:f", "clock", "env:TENTERHOOK_SEEN", "fs.read:data"],
      config: { k: "config" },
      state: new Map([
        ["k", utf8("state")],
        ["own", utf8("committed")],
      ]),
      app: (_, input) => (input.length > 0 ? { ok: true, output: input } : { ok: false, error: "empty" }),
    });
    if (startFirst) guest.start();
    const event = eventOf("payload", { principal: "ada", metadata: new Map([["k", "metadata"]]) });
    const result = guest.runHook(event);
    vi.unstubAllEnvs();
    rmSync(join(dir, "data"), { recursive: true });
    const evidence = guest.evidence({ kind: "run", event });
    expect(textOf(evidence)).not.toContain(dir);
    return [evidence, result];
  }

  beforeAll(async () => {
    component = await load(hookGuest(body, { fields, init }));
    [evidence, trapped] = await record(false);
  });

  const edited = (edit) => {
    const json = JSON.parse(textOf(evidence));
    edit(json);
    return utf8(JSON.stringify(json));
  };

  test.each([false, true])(
    "replays with the files, variables, state and clock gone (started earlier: %s)",
    async (startFirst) => {
      const [bytes, { trap, fuel, hostFuel }] = await record(startFirst);
      expect(trap.cause).toBe("unreachable");
      const spent = { trap, fuel, hostFuel };
      expect(await replayEvidence(component, bytes)).toEqual({
        recorded: spent,
        rerun: spent,
        earlierCalls: 0,
        divergence: undefined,
      });
    },
  );

  test("is read back, however it was saved", () => {
    const expected = {
      kind: "run",
      point: "tool.pre_execute",
      target: "agent::coder",
      trap: trapped.trap,
      fuel: trapped.fuel,
    };
    expect(readEvidence(evidence)).toMatchObject({
      ...expected,
      settings: { config: { k: "config" }, limits: settingsOf(component).limits },
    });
    const pretty = JSON.stringify(JSON.parse(textOf(evidence)), null, 2).replaceAll("\n", "\r\n");
    expect(readEvidence(Buffer.from(`\uFEFF${pretty}`, "utf16le"))).toEqual(readEvidence(evidence));
  });

  test("a changed answer changes the fuel, and a missing, swapped or extra one is a divergence", async () => {
    const replay = (edit) =>
      replayEvidence(
        component,
        edited(({ call }) => edit(call.answers)),
      );
    expect((await replay((answers) => Object.assign(answers[0], { answer: "AAAAAAA=" }))).rerun.fuel).toBeLessThan(
      trapped.fuel,
    );
    expect((await replay((answers) => answers.pop())).divergence).toMatch(/asked for fs.read.*no more answers/);
    expect((await replay((answers) => answers.shift())).divergence).toMatch(
      /asked for state.get "k", but the record has app.call/,
    );
    expect((await replay((answers) => answers.push(answers[0]))).divergence).toMatch(/never asked/);
  });

  test.each([
    [(json) => Object.assign(json, { schema_version: 2 }), /Upgrade/],
    [(json) => Object.assign(json.limits, { fuel: -1 }), /\/limits\/fuel/],
    [(json) => Object.assign(json.request, { payload: "!" }), /\/request\/payload.*base64/],
    [(json) => json.grants.push("root"), /\/grants/],
    [(json) => Object.assign(json.start.answers[0], { answer: "AA==" }), /32 bytes/],
  ])("a malformed file is refused: %#", (edit, message) => {
    expect(() => readEvidence(edited(edit))).toThrow(message);
  });

  test.each(["", "null", "[]", "{", "[".repeat(100_000)])("so is one that is no evidence: %#", (text) => {
    expect(() => readEvidence(utf8(text))).toThrow(expect.objectContaining({ code: "log-damaged" }));
  });

  test("tells how many calls came before, for each role", async () => {
    const tool = await load(
      toolGuest([], "(call $context.principal (out)) (drop (i32.div_u (i32.const 1) (call $tag))) (call $ok (input))"),
    );
    const guest = await guestFor(tool);
    guest.describe();
    const evidenceOf = (context) => {
      guest.callTool("t", utf8("in"), context);
      return guest.evidence({ kind: "call", name: "t", input: utf8("in"), context });
    };
    const returned = readEvidence(evidenceOf({ principal: "ada", depth: 0 }));
    expect(returned).toMatchObject({ kind: "call", trap: undefined, earlierCalls: 1 });
    expect(await replayEvidence(tool, evidenceOf({ depth: 0 }))).toMatchObject({
      earlierCalls: 2,
      rerun: { trap: { cause: "arithmetic" } },
    });
  });

  test("is bounded, and says when it was cut off", async () => {
    const get = `(call $state.get (text "k") (out)) (call $free)`;
    const observer = await load(observerGuest(`${get.repeat(5)} unreachable`));
    const guest = await guestFor(observer, { grants: ["state.read"], state: new Map([["k", new Uint8Array(17e6)]]) });
    guest.observe(eventOf(), "skipped");
    const bytes = guest.evidence({ kind: "observe", event: eventOf(), outcome: "skipped" });
    expect(bytes.length).toBeLessThan(23e6);
    expect((await replayEvidence(observer, bytes)).divergence).toMatch(/cut off/);
  });

  test("of a deadline can be read, but not reproduced", async () => {
    const trap = { trapClass: "budget-exceeded", cause: "deadline", message: "Too slow.", stack: [], starting: false };
    const bytes = deadlineEvidence(
      settingsOf(component),
      { kind: "observe", event: eventOf("x"), outcome: "aborted" },
      trap,
    );
    expect(readEvidence(bytes)).toMatchObject({ kind: "observe", trap });
    expect((await replayEvidence(component, bytes)).divergence).toMatch(/wall clock/);
  });

  test("of version 1 replays for ever", async () => {
    const replay = await replayEvidence(
      await load(fixture("crash-observer.wasm")),
      fixture("crash-observer.evidence.json"),
    );
    expect(replay.rerun).toEqual(replay.recorded);
    expect(replay.rerun.trap.cause).toBe("arithmetic");
  });
});
