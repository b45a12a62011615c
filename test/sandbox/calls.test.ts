import { describe, expect, test } from "vitest";
import { hookGuest, observerGuest, toolGuest } from "../support/guests.js";
import { classOf, eventOf, guestFor, load, modified, NO_CONTEXT, textOf, utf8 } from "./support.js";

const COUNTER = `(global $calls (mut i32) (i32.const 0))`;
const COUNT = `(global.set $calls (i32.add (global.get $calls) (i32.const 1)))`;
const MODIFY_TO_COUNT = `${COUNT} (call $modify (call $number (global.get $calls)))`;
const say = (text) => `(call $context.log (i32.const 1) (text "${text}"))`;
const messages = ({ logs }) => logs?.map((line) => line.message);

describe("calls", () => {
  test.each([
    ["(call $proceed)", { verdict: "proceed" }],
    ["(call $modify (payload))", { verdict: "modify", payload: utf8("é𝄞") }],
    ["(call $halt)", { verdict: "halt" }],
    ["(call $skip (point))", { verdict: "skip", payload: utf8("tool.pre_execute") }],
    ["(call $abort (target))", { verdict: "abort", reason: "agent::naïve𝄞" }],
  ])("%s", async (body, value) => {
    const result = (await guestFor(hookGuest(body))).runHook(eventOf("é𝄞", { target: "agent::naïve𝄞" }));
    expect(result).toMatchObject({ trap: undefined, hostFuel: 0, logs: undefined, effects: undefined });
    expect(result.value).toEqual(value);
  });

  test("a payload is a copy that the next call leaves alone", async () => {
    const guest = await guestFor(hookGuest("(call $modify (payload))"));
    const first = guest.runHook(eventOf("one"));
    guest.runHook(eventOf("two"));
    expect(modified(first)).toBe("one");
  });

  test("an observer gets the tick and the outcome", async () => {
    const body = `(call $sink.write (text "s") (call $number (i32.add (i32.wrap_i64 (local.get $tick)) (local.get $outcome))))`;
    const guest = await guestFor(observerGuest(body), { grants: ["sink:s"] });
    const rows = ["proceeded", "skipped", "aborted"].map((outcome) => guest.observe(eventOf(), outcome).effects[0].row);
    expect(rows.map(textOf)).toEqual(["7", "8", "9"]);
  });

  test("a tool describes itself, answers, fails and scores", async () => {
    const tools = [{ name: "echo", description: "Répète", inputSchema: "{}" }];
    const body = `(if (result i32) (local.get $input_len) (then (call $ok (input))) (else (call $err (name))))`;
    const guest = await guestFor(toolGuest(tools, body, { score: "(local.get $sample_len)" }));
    expect(guest.describe().value).toEqual(tools);
    expect(guest.callTool("echo", utf8("hi"), NO_CONTEXT).value).toEqual({ ok: true, output: utf8("hi") });
    expect(guest.callTool("echo", utf8(""), NO_CONTEXT).value).toEqual({ ok: false, error: "echo" });
    expect(guest.probe("tag", new Uint8Array(100)).value).toBe(100);
    expect(classOf(guest.probe("tag", new Uint8Array(101)))).toBe("other invalid-result");
    expect(() => guest.runHook(eventOf())).toThrow(/does not export "run"/);
  });

  test("a 10 MB payload goes in, through the host three times and out, under the default limits", async () => {
    const body = `(call $state.set (text "k") (payload)) (call $state.get (text "k") (out))
      (call $app.call (text "echo") (call $answer) (out)) (call $modify (call $answer))`;
    const guest = await guestFor(hookGuest(body), { grants: ["state.read", "state.write", "app:echo"] });
    const payload = new Uint8Array(10_000_000).fill(7);
    expect(Buffer.compare(guest.runHook(eventOf(payload)).value.payload, payload)).toBe(0);
    expect(guest.peakMemory).toBeGreaterThan(30_000_000);
  });

  test("a call from inside a call is refused, and the first goes on", async () => {
    let inner;
    const app = () => {
      try {
        guest.runHook(eventOf());
      } catch (error) {
        inner = error;
      }
      return { ok: true, output: utf8("fine") };
    };
    const body = `(call $app.call (text "f") (payload) (out)) (call $modify (call $answer))`;
    const guest = await guestFor(hookGuest(body), { grants: ["app:f"], app });
    expect(modified(guest.runHook(eventOf()))).toBe("fine");
    expect(inner.code).toBe("operational");
  });

  test("a failure of the host is an error, not a trap", async () => {
    const state = new Map();
    state.get = () => {
      throw new Error("disk on fire");
    };
    const guest = await guestFor(hookGuest(`(call $state.get (payload) (out)) (call $proceed)`), {
      grants: ["state.read"],
      state,
    });
    expect(() => guest.runHook(eventOf())).toThrow(expect.objectContaining({ code: "operational" }));
  });

  test("a guest's stack does not depend on the application's stack trace settings", async () => {
    const guest = await guestFor(hookGuest("(call $deep) (call $proceed)", { fields: "(func $deep unreachable)" }));
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    const { trap } = guest.runHook(eventOf());
    const after = Error.stackTraceLimit;
    Error.stackTraceLimit = stackTraceLimit;
    expect([trap.stack, after]).toEqual([["deep", "run"], 0]);
  });
});

describe("instances", () => {
  const lifecycle = { fields: COUNTER, init: `${say("init")} (call $ok (text ""))`, shutdown: say("shutdown") };

  test("memory lasts between calls, and `maxCalls` retires an instance with a shutdown", async () => {
    const component = await load(hookGuest(MODIFY_TO_COUNT, lifecycle));
    const run = async (maxCalls) => {
      const guest = await guestFor(component, { maxCalls });
      return [1, 2, 3]
        .map(() => guest.runHook(eventOf()))
        .map((result) => [modified(result), ...(messages(result) ?? [])].join(" "));
    };
    expect(await run(undefined)).toEqual(["1 init", "2", "3"]);
    expect(await run(2)).toEqual(["1 init", "2 shutdown", "1 init"]);
    expect(await run(1)).toEqual(Array(3).fill("1 init shutdown"));
  });

  test("`start` starts once, `stop` shuts down, and `discard` runs nothing", async () => {
    const guest = await guestFor(hookGuest(MODIFY_TO_COUNT, lifecycle));
    expect([guest.stop(), guest.start(), guest.start(), guest.stop()].map(messages)).toEqual([
      undefined,
      ["init"],
      undefined,
      ["shutdown"],
    ]);
    guest.runHook(eventOf());
    guest.discard();
    expect(messages(guest.stop())).toBeUndefined();
    expect(modified(guest.runHook(eventOf()))).toBe("1");
  });

  test("a trapped instance gets no shutdown, and is never used again", async () => {
    const body = `${COUNT} (if (local.get $payload_len) (then unreachable)) (call $modify (call $number (global.get $calls)))`;
    const guest = await guestFor(hookGuest(body, lifecycle));
    guest.start();
    expect(guest.runHook(eventOf("boom"))).toMatchObject({
      trap: { cause: "unreachable", starting: false },
      logs: undefined,
    });
    expect(modified(guest.runHook(eventOf()))).toBe("1");
  });

  test("a shutdown that traps at retirement loses its own effects, and keeps the call's", async () => {
    const annotate = (key) => `(call $effects.annotate (text "${key}") (text ""))`;
    const bytes = hookGuest(`${annotate("call")} (call $halt)`, { shutdown: `${annotate("shutdown")} (loop (br 0))` });
    const result = (await guestFor(bytes, { maxCalls: 1 })).runHook(eventOf());
    expect(result).toMatchObject({ value: { verdict: "halt" }, effects: [{ key: "call" }] });
    expect(messages(result)).toEqual([expect.stringMatching(/shutdown trapped.*fuel/)]);
  });

  test("the fuel is armed again for every call, and a start has its own", async () => {
    const spin = (turns) =>
      `(local $n i32) (loop (br_if 0 (i32.lt_u (local.tee $n (i32.add (local.get $n) (i32.const 1))) ${turns})))`;
    const bytes = hookGuest(`${spin("(local.get $payload_len)")} (call $proceed)`, {
      start: spin("(i32.const 100000)"),
    });
    const guest = await guestFor(bytes, { limits: { fuel: 1000 } });
    const fuels = Array.from({ length: 20 }, () => guest.runHook(eventOf(new Uint8Array(100))).fuel);
    expect(new Set(fuels).size).toBe(1);
    expect(fuels[0]).toBeGreaterThan(700);
    expect(classOf(guest.runHook(eventOf(new Uint8Array(200))))).toBe("budget-exceeded fuel");
  });
});
