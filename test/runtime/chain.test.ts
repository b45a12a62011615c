import { setImmediate as nextTurn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { describe, expect, test } from "vitest";
import { hookGuest } from "../support/guests.js";
import { bytes, hostOf, POST, PRE, passer, story, text, touchy, writer } from "../support/host.js";

const annotator = () => hookGuest(`(call $effects.annotate (text "risk") (text "high")) (call $proceed)`);
const aborter = () => hookGuest(`(call $abort (text "no"))`);

function transferred() {
  const payload = new Uint8Array(8);
  structuredClone(payload, { transfer: [payload.buffer] });
  return payload;
}

describe("verdicts", () => {
  test("hooks run by priority, then in manifest order, and each sees what the last one left", async () => {
    const { send, logs } = await hostOf({
      "hook.z": [hookGuest(`(call $context.log (i32.const 1) (payload)) (call $proceed)`)],
      "hook.a": [writer("second")],
      "hook.first": [writer("first"), { priority: 1 }],
    });
    const result = send("given");
    expect(story(result)).toBe("first:modify z:proceed a:modify");
    expect([result.outcome, text(result.payload), logs]).toEqual(["proceeded", "second", ["z: first"]]);
    expect(result.hooks[0].fuel).toBeGreaterThan(0);
  });

  test.each([
    ["(call $halt)", { outcome: "proceeded" }, "changed"],
    [`(call $skip (text "cached"))`, { outcome: "skipped", by: "b" }, "cached"],
    [`(call $abort (text "nö"))`, { outcome: "aborted", by: "b", reason: "nö" }, "changed"],
  ])("%s ends the chain", async (body, ending, payload) => {
    const { send } = await hostOf({ "hook.a": [writer("changed")], "hook.b": [hookGuest(body)], "hook.c": [passer()] });
    const { hooks, payload: left, ...rest } = send();
    expect([rest, text(left), hooks.map(({ name }) => name)]).toEqual([ending, payload, ["a", "b"]]);
  });

  test("a result is plain data, and the host keeps no payload once it has given it", async () => {
    const { host } = await hostOf({ "hook.a": [passer()], "hook.b": [writer("changed")] });
    const dispatch = (payload) => {
      const result = host.dispatch({ point: PRE, payload, metadata: { user: "42" } });
      expect(structuredClone(result)).toStrictEqual(result);
      return [new WeakRef(payload), new WeakRef(result.payload)];
    };
    const payloads = dispatch(new Uint8Array(100));
    await nextTurn();
    setFlagsFromString("--expose-gc");
    runInNewContext("gc")();
    expect(payloads.map((payload) => payload.deref())).toEqual([undefined, undefined]);
  });

  test("a trap fails open by default, is reported, and the rest of the chain runs", async () => {
    const spin = hookGuest("(loop $l (br $l)) unreachable");
    const { send } = await hostOf({ "hook.spin": [spin, { fuel: 5000 }], "hook.b": [writer("ok")] });
    const result = send();
    expect(result.hooks[0]).toEqual({
      name: "spin",
      trap_class: "budget-exceeded",
      cause: "fuel",
      fuel: 5000,
      host_fuel: 0,
    });
    expect([result.outcome, text(result.payload)]).toEqual(["proceeded", "ok"]);
  });

  test("a hook that fails closed aborts when it traps, and for as long as it is out", async () => {
    const { send } = await hostOf({
      "hook.a": [touchy(), { on_failure: "closed", quarantine_after: 2 }],
      "hook.b": [passer()],
    });
    expect(send("!")).toMatchObject({
      outcome: "aborted",
      by: "a",
      reason: "a trapped (panic: unreachable), and fails closed.",
    });
    expect(send("fine").outcome).toBe("proceeded");
    send("!");
    send("!");
    expect(send("fine")).toMatchObject({ outcome: "aborted", hooks: [{ name: "a", quarantined: true }] });
  });
});

describe("which hooks run", () => {
  test("target patterns", async () => {
    const patterns = {
      any: "*::*",
      scope: "agent::*",
      child: "agent::coder/*",
      instance: "*::coder#1",
      glob: "agent::cod*",
    };
    const guest = passer();
    const { send } = await hostOf(
      Object.fromEntries(Object.entries(patterns).map(([name, match]) => [`hook.${name}`, [guest, { match }]])),
    );
    const ran = (target) =>
      send("{}", { target })
        .hooks.map(({ name }) => name)
        .join(" ");
    expect(ran(undefined)).toBe("any");
    expect(ran("agent::coder")).toBe("any scope");
    expect(ran("Agent::coder")).toBe("any");
    expect(ran("agent::coder/sub#1")).toBe("any scope child instance");
    expect(ran("app::coder#2")).toBe("any");
  });

  test.each([
    [{ pointer: "/tool", equals: "bash" }, '{"tool":"bash"}', '{"tool":"Bash"}'],
    [{ pointer: "/a~1b/0", in: [1, "x"] }, '{"a/b":["x"]}', '{"a/b":["1"]}'],
    [{ pointer: "/n", gt: 1, lt: 3 }, '{"n":2}', '{"n":"2"}'],
    [{ pointer: "/p", prefix: "/etc" }, '{"p":"/etc/x"}', '{"p":["/etc"]}'],
    [{ pointer: "/constructor", exists: true }, '{"constructor":null}', "{}"],
    [{ pointer: "/length", exists: false }, "[1]", '{"length":1}'],
  ])("when %j", async (condition, yes, no) => {
    const { send } = await hostOf({ "hook.a": [passer(), { when: [condition] }] });
    expect([yes, no, "not JSON"].map((payload) => send(payload).hooks.length)).toEqual([1, 0, 1]);
  });

  test("`when` looks at the payload as the hook before left it", async () => {
    const when = (equals) => ({ when: [{ pointer: "/v", equals }] });
    const { send } = await hostOf({
      "hook.a": [writer('{"v":2}'), when(1)],
      "hook.b": [passer("b"), when(1)],
      "hook.c": [passer("c"), when(2)],
    });
    expect(story(send('{"v":1}'))).toBe("a:modify c:proceed");
  });

  test("`once` retires a hook after a call that returned, and shuts it down", async () => {
    const guest = hookGuest("(if (local.get $payload_len) (then unreachable)) (call $proceed)", {
      shutdown: `(call $context.log (i32.const 1) (text "bye"))`,
    });
    const { host, send, logs } = await hostOf({ "hook.a": [guest, { once: true }] });
    expect([send("x"), send(""), send("")].map(story)).toEqual(["a:unreachable", "a:proceed", ""]);
    await host.settle();
    expect([host.modules()[0].status, logs]).toEqual(["retired", ["a: bye"]]);
  });
});

describe("stages", () => {
  const costly = () => [passer("costly"), { stage: 1, priority: 1 }];

  test.each([
    ["proceeds", passer, "screen:proceed"],
    ["modifies", () => writer("x"), "screen:modify costly:proceed"],
    ["annotates", annotator, "screen:proceed costly:proceed"],
    ["traps", touchy, "screen:unreachable costly:proceed"],
  ])("a screen that %s", async (_, screen, expected) => {
    const { send } = await hostOf({ "hook.costly": costly(), "hook.screen": [screen()] });
    expect(story(send("!"))).toBe(expected);
  });

  test("a screen that is out, disabled or only monitoring does not switch the check off", async () => {
    const { host, send } = await hostOf({
      "hook.screen": [touchy(), { quarantine_after: 1 }],
      "hook.costly": costly(),
    });
    send("!");
    expect(story(send())).toBe("screen:out costly:proceed");
    await host.disable("screen", { reason: "test" });
    expect(story(send())).toBe("costly:proceed");
    const monitored = await hostOf({ "hook.screen": [passer(), { mode: "monitor" }], "hook.costly": costly() });
    expect(story(monitored.send())).toBe("screen:proceed costly:proceed");
  });

  test("each stage is gated by the one just before it", async () => {
    const { send } = await hostOf({
      "hook.a": [annotator()],
      "hook.b": [passer(), { stage: 3 }],
      "hook.c": [aborter(), { stage: 7 }],
    });
    expect(story(send())).toBe("a:proceed b:proceed");
  });
});

test("a monitor reports its verdict, and neither that nor its effects nor its traps are applied", async () => {
  const effects = `(call $effects.annotate (text "k") (text "v")) (call $sink.write (text "out") (payload))`;
  const { host, send, rows } = await hostOf({
    "hook.a": [hookGuest(`${effects} (call $abort (text "no"))`), { mode: "monitor", grants: ["sink:out"] }],
    "hook.b": [touchy(), { mode: "monitor", on_failure: "closed" }],
  });
  const result = send("!");
  await host.settle();
  expect([result.outcome, result.metadata, rows]).toEqual(["proceeded", undefined, []]);
  expect(result.hooks).toMatchObject([
    { verdict: "abort", reason: "no", monitor: true },
    { trap_class: "panic", monitor: true },
  ]);
});

test("metadata passes along the chain, and the annotations of a call that trapped are dropped", async () => {
  const { send } = await hostOf({
    "hook.a": [annotator()],
    "hook.b": [hookGuest(`(call $effects.annotate (text "risk") (text "none")) unreachable`)],
    "hook.c": [hookGuest(`(call $context.metadata (text "risk") (out)) (call $modify (call $answer))`)],
  });
  const metadata = { user: "42" };
  const result = send("{}", { metadata });
  expect([text(result.payload), result.metadata, metadata]).toEqual([
    "high",
    { user: "42", risk: "high" },
    { user: "42" },
  ]);
});

describe("emitted events", () => {
  const emit = (point, payload) => `(call $effects.emit (text "${point}") (target) ${payload})`;

  test("run after the event, first in first out", async () => {
    const { host, send } = await hostOf({
      "hook.a": [
        hookGuest(`${emit(POST, '(text "1")')} ${emit(POST, '(text "2")')} (call $proceed)`),
        { grants: [`emit:${POST}`] },
      ],
      "hook.b": [
        hookGuest(`${emit("auth.on_grant", "(payload)")} (call $proceed)`),
        { points: [POST], grants: ["emit:auth.on_grant"] },
      ],
    });
    const order = [];
    host.on("outcome", (_, event) => order.push(`${event.depth}:${text(event.payload)}:${event.principal}`));
    const result = send("0", { principal: "p" });
    expect(order).toEqual(["0:0:p", "1:1:p", "1:2:p", "2:1:p", "2:2:p"]);
    expect(result.emitted.map(({ point }) => point)).toEqual([POST, POST, "auth.on_grant", "auth.on_grant"]);
    expect(result.cut_off).toBeUndefined();
  });

  test.each([
    [1, 4, { depth: 1, total: 0, invalid: 0 }],
    [20, 256, { depth: 0, total: 257 * 20 - 256, invalid: 0 }],
  ])("a hook that feeds itself %i at a time is cut off, and that is reported", async (times, ran, cutOff) => {
    const { host, send } = await hostOf({
      "hook.a": [hookGuest(`${emit(PRE, "(payload)").repeat(times)} (call $proceed)`), { grants: [`emit:${PRE}`] }],
    });
    const result = send();
    expect([result.emitted.length, result.cut_off]).toEqual([ran, cutOff]);
    expect(host.stats().emitted_cut_off).toBe(cutOff.depth + cutOff.total);
  });
});

describe("around", () => {
  const upper = (payload) => bytes(text(payload).toUpperCase());

  test("runs the first chain, the operation and the second chain", async () => {
    const { host, logs } = await hostOf({
      "hook.pre": [writer("in")],
      "hook.post": [
        hookGuest(`(call $context.log (i32.const 1) (payload)) (call $modify (text "out"))`),
        { points: [POST] },
      ],
    });
    expect(text(await host.around("tool.execute", { payload: bytes("") }, upper))).toBe("out");
    expect(logs).toEqual(["post: IN"]);
  });

  test("a skip stands in for the operation", async () => {
    const { host } = await hostOf({ "hook.cache": [hookGuest(`(call $skip (text "cached"))`)] });
    expect(text(await host.around("tool.execute", { payload: bytes("") }, () => expect.fail("it ran")))).toBe("cached");
  });

  test.each([
    [PRE, 0],
    [POST, 1],
  ])("an abort at %s rejects", async (point, runs) => {
    const { host } = await hostOf({ "hook.no": [aborter(), { points: [point] }] });
    let ran = 0;
    const around = host.around("tool.execute", { payload: bytes("") }, () => bytes(`${++ran}`));
    await expect(around).rejects.toMatchObject({ code: "aborted", details: { point, by: "no", reason: "no" } });
    expect(ran).toBe(runs);
  });

  test("does not run an operation whose second point is undeclared", async () => {
    const { host } = await hostOf({}, {}, 'points = ["shop.pre_pay"]\n');
    await expect(host.around("shop.pay", { payload: bytes("") }, () => expect.fail("it ran"))).rejects.toThrow(
      /shop.post_pay/,
    );
  });
});

test.each([
  [{ point: "tool.pre_exec" }, /"tool.pre_exec" is not declared. Did you mean "tool.pre_execute"/],
  [{ point: undefined }, /point is not a string/],
  [{ target: "coder" }, /"coder" is not a target/],
  [{ target: "agent::coder/" }, /is not a target/],
  [{ payload: "text" }, /not bytes. Pass a Uint8Array/],
  [{ payload: transferred() }, /buffer was transferred/],
  [{ payload: new Uint8Array(64 * 1024 * 1024 + 1) }, /above the limit of 64MiB/],
  [{ metadata: { n: 1 } }, /metadata "n" is not a string/],
  [{ metadata: new Map([["a", "b"]]) }, /not a plain object/],
  [{ principal: 7 }, /principal is not a string/],
])("bad event %# throws, and takes no tick", async (fields, message) => {
  const { host, send } = await hostOf({});
  expect(() => send("{}", fields)).toThrow(message);
  expect(host.tick).toBe(0);
});
