import { openHost } from "tenterhook";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { hookGuest } from "../support/guests.js";
import { bytes, COUNT, COUNTER, hostOf, POST, PRE, passer, story, text, touchy, writer } from "../support/host.js";

const own = (id, more = {}) => ({ id, owner: "app", points: [PRE], run() {}, ...more });

describe("the application's hooks", () => {
  test("join the chain by priority, stay across a reload, and leave by id or by owner", async () => {
    const { host, send, folder } = await hostOf({ "hook.guest": [passer()] });
    host.addHook(own("late", { owner: "other", points: ["tool.*"] }));
    host.addHook(
      own("early", { priority: 1, run: ({ payload }) => ({ verdict: "modify", payload: bytes(`${text(payload)}!`) }) }),
    );
    host.addHook(own("last", { priority: 900 }));
    folder.update();
    await host.reload();
    expect([story(send()), text(send("hi").payload)]).toEqual([
      "early:modify guest:proceed late:proceed last:proceed",
      "hi!",
    ]);
    expect([
      host.removeHooks({ id: "late" }),
      host.removeHooks({ owner: "app" }),
      host.removeHooks({ id: "guest" }),
    ]).toEqual([1, 2, 0]);
    expect(story(send())).toBe("guest:proceed");
  });

  test("can annotate and emit, run once, and open a stage", async () => {
    const { host, send } = await hostOf({ "hook.costly": [passer(), { stage: 1 }] });
    const run = (_, effects) => {
      effects.annotate("seen", "yes");
      effects.emit(POST, "app::x", bytes("1"));
      effects.emit("no.such_point", "app::x", bytes("2"));
    };
    host.addHook(own("screen", { once: true, run }));
    const result = send();
    expect([story(result), result.metadata]).toEqual(["screen:proceed costly:proceed", { seen: "yes" }]);
    expect([result.emitted.length, result.cut_off.invalid]).toEqual([1, 1]);
    expect(story(send())).toBe("costly:proceed");
  });

  test.each([
    [() => expect.fail("broken"), "exception"],
    [() => Promise.reject(new Error("late")), "invalid-result"],
    [() => ({ verdict: "modify", payload: "text" }), "invalid-result"],
  ])("trap %# is reported and warned of, and fails closed if told to", async (run, cause) => {
    const { host, send, warnings } = await hostOf({});
    host.addHook(own("mine", { run, onFailure: "closed" }));
    expect(send()).toMatchObject({ outcome: "aborted", hooks: [{ name: "mine", cause }] });
    expect(warnings).toEqual([expect.stringContaining("hook mine trapped")]);
  });

  test.each([
    [own("guest"), /is taken/],
    [own("a", { priorty: 1 }), /Did you mean "priority"/],
    [own("a", { points: ["tool.pre"] }), /not declared/],
    [own("a", { onFailure: "close" }), /one of open, closed/],
  ])("bad hook %# is refused", async (hook, message) => {
    const { host } = await hostOf({ "hook.guest": [passer()] });
    expect(() => host.addHook(hook)).toThrow(message);
  });
});

describe("a point with a schema", () => {
  const order = z.object({ total: z.number(), note: z.string().default("none") });

  test("takes and gives values", async () => {
    const { host } = await hostOf({ "hook.a": [writer('{"total":5}')] });
    expect(host.point(PRE, order).dispatch({ total: 1 }).value).toEqual({ total: 5, note: "none" });
    expect(host.point(POST).dispatch(["any", 1]).value).toEqual(["any", 1]);
  });

  test("refuses a payload that does not fit, by whichever way it comes", async () => {
    const { host, send } = await hostOf({});
    const point = host.point(PRE, order);
    expect(() => point.dispatch({ total: "1" })).toThrow(/schema of tool.pre_execute: \/total: /);
    expect(() => point.dispatch({ total: 1n })).toThrow(/cannot be written as JSON/);
    expect(() => send("nope")).toThrow(/it is not JSON/);
    expect(() => send("[".repeat(100_000))).toThrow(/deeper than 512/);
    expect(await host.ingress.submit({ point: PRE, payload: bytes("{}") })).toMatchObject({ status: "invalid" });
  });

  test("a hook that breaks it has trapped: its payload, effects and instance are dropped", async () => {
    const body = `${COUNT} (drop) (drop) (call $context.log (i32.const 1) (call $number (global.get $n))) (call $sink.write (text "out") (payload)) (call $modify (text "{}"))`;
    const { host, rows, logs } = await hostOf({
      "hook.a": [hookGuest(body, COUNTER), { grants: ["sink:out"], quarantine_after: 2 }],
    });
    const point = host.point(PRE, order);
    const results = [1, 2, 3].map((total) => point.dispatch({ total }));
    await host.settle();
    expect(results.map(story)).toEqual(["a:schema", "a:schema", "a:out"]);
    expect([results[0].value.total, rows, logs]).toEqual([1, [], ["a: 1", "a: 1"]]);
  });
});

describe("the application's functions", () => {
  const caller = () =>
    hookGuest(
      `(call $app.call (text "f") (payload) (out)) (if (result i32) (call $tag) (then (call $abort (call $answer))) (else (call $modify (call $answer))))`,
    );
  const cast = () => ({ "hook.a": [caller(), { grants: ["app:f"] }] });

  test("answer the guest, and know which module asks", async () => {
    const { send } = await hostOf(cast(), {
      app: { f: (input, { module }) => bytes(`${module} said ${text(input)}`) },
    });
    expect(text(send("hi").payload)).toBe("a said hi");
  });

  test.each([
    [{ f: () => expect.fail("it is down") }, /it is down/],
    [{ f: async () => bytes("") }, /did not return bytes/],
    [{}, /provides no function "f"/],
  ])("failure %# is an error for the guest, and no trap", async (app, reason) => {
    const { send } = await hostOf(cast(), { app });
    expect(send()).toMatchObject({ reason: expect.stringMatching(reason), hooks: [{ verdict: "abort" }] });
  });

  test("may dispatch; the hook that is waiting for them is passed over, and not blamed", async () => {
    const app = { f: () => bytes(story(send())) };
    const { host, send } = await hostOf(
      { "hook.a": [caller(), { grants: ["app:f"], quarantine_after: 1 }], "hook.b": [passer()] },
      { app },
    );
    expect(text(send().payload)).toBe("a:error b:proceed");
    expect(host.stats().modules[0]).toMatchObject({ status: "active", errors: 1 });
  });
});

test("listeners get outcomes and receipts until they leave, and one that throws changes nothing", async () => {
  const { host, send, warnings } = await hostOf({ "hook.a": [touchy(), { quarantine_after: 1 }] });
  const heard = [];
  host.on("outcome", () => expect.fail("oops"));
  const leave = host.on("outcome", (result, event) => heard.push(`${event.tick} ${story(result)}`));
  host.on("receipt", ({ type }) => heard.push(type));
  send("!");
  leave();
  expect(send().outcome).toBe("proceeded");
  await host.settle();
  expect(heard).toEqual(["1 a:unreachable", "HookQuarantine"]);
  expect(warnings).toEqual(Array(2).fill(expect.stringContaining("outcome listener threw: oops")));
});

test("stats count calls, fuel, traps and outcomes", async () => {
  const { host, send } = await hostOf({ "hook.a": [touchy(), { on_failure: "closed" }] });
  const fuel = ["x", "!", "y"].map((payload) => send(payload).hooks[0].fuel).reduce((a, b) => a + b);
  expect(host.stats()).toMatchObject({
    tick: 3,
    events: { proceeded: 2, aborted: 1 },
    modules: [{ calls: 3, fuel, traps: { panic: 1, other: 0 } }],
  });
});

test("a closed host says so, and closing twice is harmless", async () => {
  const { host, send } = await hostOf({});
  await Promise.all([host.close(), host.close()]);
  expect(send).toThrow(/The host is closed/);
  for (const call of [host.reload(), host.tools.list()])
    await expect(call).rejects.toMatchObject({ code: "host-closed" });
});

test.each([
  [undefined, /must be an object/],
  [{}, /`dir` is undefined/],
  [{ dir: ".", allowUnsigend: true }, /Did you mean "allowUnsigned"/],
  [{ dir: ".", ingress: { capacty: 1 } }, /Did you mean "capacity"/],
  [{ dir: ".", ingress: { sources: { a: { weight: 0 } } } }, /sources.a.weight is 0/],
])("the options %j are refused", async (options, message) => {
  await expect(openHost(options)).rejects.toThrow(message);
});
