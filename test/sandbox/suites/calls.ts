import { describe, expect, test } from "vitest";
import { adviseLimits } from "#dist/sandbox/index.js";
import { hookGuest, observerGuest, toolGuest } from "../../support/guests.js";
import { classOf, eventOf, guestFor, load, modified, NO_CONTEXT, settingsOf, textOf, utf8 } from "../support.js";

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

describe("host interfaces", () => {
  const orNone = `(if (result i32) (call $tag) (then (call $modify (call $answer))) (else (call $modify (text "none"))))`;

  test("context needs no grant", async () => {
    const show = `(if (call $tag) (then (call $context.log (i32.const 2) (call $answer))) (else ${say("none")}))`;
    const guest = await guestFor(
      hookGuest(`(call $context.config (payload) (out)) ${show} (call $context.metadata (payload) (out)) ${show}
        (call $context.principal (out)) ${show} (call $modify (call $number (call $context.depth)))`),
      { config: { clé: "valeur 𝄞" } },
    );
    const result = guest.runHook(eventOf("clé", { metadata: new Map([["clé", ""]]), principal: "ada", depth: 3 }));
    expect([...messages(result), modified(result), result.logs[0].level]).toEqual(["valeur 𝄞", "", "ada", "3", "warn"]);
    expect(messages(guest.runHook(eventOf("constructor")))).toEqual(["none", "none", "none"]);
  });

  test("a host call costs 100, and 1 for each 8 bytes of data or 2 of text", async () => {
    const body = `(call $sink.write (text "rows") (payload)) (call $modify (call $number (i32.wrap_i64 (call $context.fuel-consumed))))`;
    const result = (await guestFor(hookGuest(body), { grants: ["sink:rows"] })).runHook(eventOf(new Uint8Array(801)));
    expect(result.hostFuel).toBe(100 + 2 + 101 + 100);
    expect(Number(modified(result))).toBeGreaterThan(result.hostFuel);
    expect(Number(modified(result))).toBeLessThan(result.hostFuel + result.fuel);
  });

  test("each call needs exactly its grant", async () => {
    const calls = {
      "state.read": `(call $state.get (text "k") (out))`,
      "state.write": `(call $state.set (text "k") (text "v")) (call $state.delete (text "k"))`,
      "emit:tool.done": `(call $effects.emit (text "tool.done") (target) (text "p"))`,
      "sink:usage": `(call $sink.write (text "usage") (text "row"))`,
      "app:lookup": `(call $app.call (text "lookup") (text "") (out))`,
    };
    const component = await load(hookGuest(`${Object.values(calls).join(" ")} (call $proceed)`));
    const all = Object.keys(calls);
    for (const missing of all) {
      const grants = [...all.filter((grant) => grant !== missing), "emit:*", "emit:tool.*", "emit:tool", "sink:Usage"];
      expect(classOf((await guestFor(component, { grants })).runHook(eventOf()))).toBe(`capability-denied ${missing}`);
    }
    expect((await guestFor(component, { grants: all })).runHook(eventOf()).effects).toEqual([
      { kind: "state", key: "k", value: utf8("v") },
      { kind: "state", key: "k", value: undefined },
      { kind: "emit", point: "tool.done", target: "agent::coder", payload: utf8("p") },
      { kind: "sink", name: "usage", row: utf8("row") },
    ]);
    expect(component.info.possibleGrants).toEqual([
      "state.read",
      "state.write",
      "emit:<point>",
      "sink:<name>",
      "app:<name>",
    ]);
  });

  test("the cause of a denial is short and whole, whatever name the guest gave", async () => {
    const { trap } = (await guestFor(hookGuest(`(call $sink.write (payload) (text "")) (call $proceed)`))).runHook(
      eventOf("𝄞".repeat(5000)),
    );
    expect([trap.cause.length, trap.cause.isWellFormed(), trap.message.length < 300]).toEqual([256, true, true]);
    expect(trap.stack).toEqual(["run"]);
  });

  test("a call reads its own writes and its start's, until they are handed back", async () => {
    const body = `(if (i32.eq (local.get $payload_len) (i32.const 1)) (then (call $state.delete (text "k"))))
      (if (i32.gt_u (local.get $payload_len) (i32.const 1)) (then (call $state.set (text "k") (payload))))
      (call $state.get (text "k") (out)) ${orNone}`;
    const init = `(call $state.set (text "k") (text "from init")) (call $ok (text ""))`;
    const state = new Map([["k", utf8("committed")]]);
    const guest = await guestFor(hookGuest(body, { init }), { grants: ["state.read", "state.write"], state });
    expect(["", "", "written", "-", ""].map((payload) => modified(guest.runHook(eventOf(payload))))).toEqual([
      "from init",
      "committed",
      "written",
      "none",
      "committed",
    ]);
  });

  test("the state quota counts what is committed, and lets a module shrink from above it", async () => {
    const component = await load(
      hookGuest(`(call $state.set (text "k") (payload)) (call $state.set (text "k") (payload)) (call $proceed)`),
    );
    const write = async (size, held) => {
      const state = new Map([
        ["other", new Uint8Array(31)],
        ["k", new Uint8Array(held)],
      ]);
      const guest = await guestFor(component, { grants: ["state.write"], state, limits: { state: 200 } });
      return classOf(guest.runHook(eventOf(new Uint8Array(size))));
    };
    expect([await write(35, 0), await write(36, 0), await write(400, 500)]).toEqual([
      undefined,
      "budget-exceeded output",
      undefined,
    ]);
  });

  test("`output` counts the result and the effects together", async () => {
    const guest = await guestFor(hookGuest(`(call $sink.write (text "s") (payload)) (call $modify (payload))`), {
      grants: ["sink:s"],
      limits: { output: 100 },
    });
    expect([50, 50, 51].map((size) => classOf(guest.runHook(eventOf(new Uint8Array(size)))))).toEqual([
      undefined,
      undefined,
      "budget-exceeded output",
    ]);
  });

  test("the log is cut off and counted, afresh for each call", async () => {
    const log = "(call $context.log (i32.const 0) (payload))";
    const guest = await guestFor(hookGuest(`${log} ${log} ${log} (call $proceed)`), { limits: { log: 30 } });
    const expected = ["x".repeat(20), "x".repeat(10), "30 more bytes were cut off by the `log` limit."];
    expect([1, 2].map(() => messages(guest.runHook(eventOf("x".repeat(20)))))).toEqual([expected, expected]);
  });

  test("a guest that speaks UTF-16 goes through the glue", async () => {
    const body = `(call $context.config (text "clé") (out)) (call $abort (call $answer))`;
    const guest = await guestFor(hookGuest(body, { encoding: "utf16" }), { config: { clé: "é𝄞" } });
    expect(guest.runHook(eventOf()).value).toEqual({ verdict: "abort", reason: "é𝄞" });
  });
});

test("`adviseLimits` says what to set, and its advice works", async () => {
  const init = `(local $n i32) (drop (memory.grow (i32.const 100)))
    (loop (br_if 0 (i32.lt_u (local.tee $n (i32.add (local.get $n) (i32.const 1))) (i32.const 100000))))
    (call $state.get (text "k") (out)) (call $ok (text ""))`;
  const component = await load(hookGuest("(call $proceed)", { init }));
  const advise = (limits, grants = ["state.read"]) =>
    adviseLimits(component, settingsOf(component, { limits, grants }));
  expect(await advise({ memory: 2 ** 20, initFuel: 10_000 })).toEqual([
    "It cannot start with init_fuel = 10000. Set init_fuel = 10000000.",
    'It cannot start with memory = "1MiB". Set memory = "16MiB".',
  ]);
  expect(await advise({ memory: 2 ** 24, initFuel: 10_000_000 })).toEqual([]);
  expect(await advise({ memory: 2 ** 23 })).toEqual([expect.stringMatching(/leaves little.*"16MiB"/)]);
  expect(await advise({}, [])).toEqual([expect.stringMatching(/"state.read".*`grants`/)]);
});
