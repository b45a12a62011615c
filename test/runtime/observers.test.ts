import { rmSync } from "node:fs";
import fc from "fast-check";
import { openAudit } from "tenterhook";
import { describe, expect, test } from "vitest";
import { hostFolder } from "../support/folder.js";
import { hookGuest, observerGuest } from "../support/guests.js";
import { begins, bytes, hostOf, manifestOf, open, PRE, receiptsOf, text, touchy, writer } from "../support/host.js";

const write = (what = "(payload)") => `(call $sink.write (text "out") ${what})`;
const copier = (keys = {}) => [observerGuest(write()), { grants: ["sink:out"], ...keys }];
const numbers = (count) => Array.from({ length: count }, (_, n) => `${n}`);

describe.each(["worker", "main"])("on the %s thread", (thread) => {
  test("an observer gets each event later and in order, as the chain left it, with its outcome", async () => {
    const guard = hookGuest(
      `(if (result i32) ${begins("x")} (then (call $abort (text ""))) (else (call $modify (text "clean"))))`,
    );
    const observer = observerGuest(`${write()} ${write("(call $number (local.get $outcome))")}`);
    const { host, rows } = await hostOf({
      "hook.guard": [guard],
      "observer.a": [observer, { grants: ["sink:out"], thread }],
    });
    const reused = bytes("x1");
    host.dispatch({ point: PRE, payload: reused });
    reused.fill("y");
    host.dispatch({ point: PRE, payload: reused });
    expect(host.stats().modules[1]).toMatchObject({ calls: 0, queued: 2 });
    await host.settle();
    expect(rows).toEqual(["x1", "2", "clean", "0"]);
  });

  test("each call sees the state that the one before wrote", async () => {
    const body = `(call $state.get (text "k") (out)) (if (call $tag) (then ${write("(call $answer)")})) (call $state.set (text "k") (payload))`;
    const { host, send, rows } = await hostOf({
      "observer.a": [observerGuest(body), { grants: ["sink:out", "state.read", "state.write"], thread }],
    });
    for (const n of numbers(600)) send(n);
    await host.settle();
    expect(rows).toEqual(numbers(599));
  });

  test("one that traps is quarantined with evidence that replays, and its fallback takes over its queue", async () => {
    const { host, send, rows, folder } = await hostOf({
      "observer.a": [
        observerGuest(`${write('(text "lost")')} unreachable`),
        { grants: ["sink:out"], fallback: "spare", thread },
      ],
      "observer.spare": copier({ enabled: false, thread }),
    });
    for (const n of numbers(3)) send(n);
    await host.settle();
    send("3");
    await host.settle();
    expect(rows).toEqual(["1", "2", "3"]);
    expect(receiptsOf(folder)[2]).toMatchObject({ type: "ObserverQuarantine", name: "a", cause: "unreachable" });
    const audit = await openAudit({ dir: folder.dir });
    expect(await audit.replay(2)).toMatchObject({ reproduced: true });
    await audit.close();
  });
});

test("a call past its deadline is stopped and quarantined, and no neighbour loses an event", async () => {
  const stuck = observerGuest(`(if ${begins("2")} (then (loop $l (br $l)))) ${write('(text "stuck")')}`);
  const { host, send, rows, folder } = await hostOf({
    "observer.stuck": [stuck, { grants: ["sink:out"], fuel: 1e12, deadline: 1000 }],
    "observer.good": copier(),
  });
  for (const n of numbers(5)) send(n);
  await host.settle();
  send("5");
  await host.settle();
  expect([rows.filter((row) => row === "stuck").length, rows.filter((row) => row !== "stuck")]).toEqual([
    2,
    numbers(6),
  ]);
  expect(receiptsOf(folder).slice(2)).toMatchObject([
    { name: "stuck", trap_class: "budget-exceeded", cause: "deadline" },
  ]);
});

test.each([
  ["defer", ["0", "1", "2"], "queue-full"],
  ["drop-newest", ["0", "1", "2"], "accepted"],
  ["shed-oldest", ["7", "8", "9"], "accepted"],
])("backpressure %s keeps %j, and counts the rest", async (backpressure, kept, status) => {
  const { host, send, rows } = await hostOf({ "observer.a": copier({ queue: 3, backpressure }) });
  for (const n of numbers(10)) send(n);
  expect([host.busy, host.stats().modules[0].dropped]).toEqual([backpressure === "defer", 7]);
  expect(await host.ingress.submit({ point: "auth.on_grant", payload: bytes("") })).toMatchObject({ status });
  await host.settle();
  expect([rows, host.busy]).toEqual([kept, false]);
});

test("the ingress waits for a deferring observer, which then misses nothing", async () => {
  const { host, rows } = await hostOf({ "observer.a": copier({ queue: 2 }) });
  await host.ingress.submit(numbers(30).map((n) => ({ point: PRE, payload: bytes(n) })));
  await host.settle();
  expect(rows).toEqual(numbers(30));
});

test("`match`, `when` and `once` hold for observers", async () => {
  const { host, send, rows } = await hostOf({
    "observer.a": copier({ match: "app::*", once: true, when: [{ pointer: "", gt: 1 }] }),
  });
  send("9", { target: "other::x" });
  for (const n of numbers(5)) send(n);
  await host.settle();
  expect([rows, host.modules()[0].status]).toEqual([["2"], "retired"]);
});

describe("views", () => {
  test("show only their fields, with every digit, and follow a reload", async () => {
    const { host, send, rows, folder } = await hostOf({
      "observer.a": copier({ view: { fields: ["/user/id", "/tags/1", "/absent"] } }),
    });
    const payload = '{"user":{"id":12345678901234567890,"password":"p"},"tags":["a",{"b":"\\"]"}],"ms":7}';
    send(payload);
    send("not JSON");
    folder.update(await manifestOf({ "observer.a": copier({ view: { fields: ["/ms"] } }) }));
    await host.reload();
    send(payload);
    await host.settle();
    expect(rows).toEqual(['{"/user/id":12345678901234567890,"/tags/1":{"b":"\\"]"}}', "{}", '{"/ms":7}']);
  });

  test("f32 packs floats, then validity bytes", async () => {
    const rows = [];
    const sinks = {
      out: { write: (batch) => void rows.push(...batch.map(({ row }) => Buffer.from(row).toString("hex"))) },
    };
    const { host, send } = await hostOf(
      { "observer.a": copier({ view: { fields: ["/a", "/b", "/c", "/d"], encoding: "f32" } }) },
      { sinks },
    );
    send('{"a":1.5,"b":"2","c":true,"d":1e300}');
    await host.settle();
    expect(rows).toEqual([["0000c03f", "00000000", "0000803f", "00000000", "01000100"].join("")]);
  });
});

test("a sink that is down is never held against the module", async () => {
  const sinks = { out: { write: () => expect.fail("down") } };
  const { host, send } = await hostOf({ "observer.a": copier() }, { sinks });
  send();
  await host.settle();
  expect(host.stats()).toMatchObject({ modules: [{ status: "active", calls: 1 }], sinks: [{ delivered: 0 }] });
});

test("outcomes are the same with any set of observers, crashing ones included", async () => {
  const hooks = {
    "hook.touchy": [touchy(), { quarantine_after: 3 }],
    "hook.writer": [writer("changed"), { when: [{ pointer: "/n", gt: 4 }] }],
    "hook.guard": [hookGuest(`(if (result i32) ${begins("x")} (then (call $abort (payload))) (else (call $proceed)))`)],
  };
  const bodies = [
    write(),
    "unreachable",
    "(loop $l (br $l))",
    "(memory.fill (local.get $payload) (i32.const 0) (local.get $payload_len))",
    `(call $state.set (text "k") (payload))`,
    "(drop (memory.grow (i32.const 60000)))",
  ].map((body) => observerGuest(body));
  const observer = fc.tuple(
    fc.constantFrom(...bodies),
    fc.record({
      thread: fc.constantFrom("main", "main", "worker"),
      queue: fc.integer({ min: 1, max: 4 }),
      backpressure: fc.constantFrom("defer", "shed-oldest", "drop-newest"),
      quarantine_after: fc.integer({ min: 1, max: 3 }),
      fuel: fc.constant(100_000),
    }),
  );
  const payloads = fc.array(fc.constantFrom("!", "x", '{"n":1}', '{"n":9}', "wait"), { minLength: 5, maxLength: 25 });
  const folder = await hostFolder();
  const outcomes = async (observers, events) => {
    // A new log each time, and the same cache.
    for (const name of ["receipts.jsonl", "checkpoint", "snapshot"])
      rmSync(folder.path(".tenterhook", name), { force: true });
    folder.update(
      await manifestOf({ ...hooks, ...Object.fromEntries(observers.map((one, n) => [`observer.o${n}`, one])) }),
    );
    const { host, send } = await open(folder);
    const results = [];
    for (const payload of events) results.push(payload === "wait" ? await host.settle() : send(payload));
    await host.close();
    return results.map((result) => result && { ...result, payload: text(result.payload) });
  };
  await fc.assert(
    fc.asyncProperty(fc.array(observer, { minLength: 1, maxLength: 4 }), payloads, async (observers, events) => {
      expect(await outcomes(observers, events)).toEqual(await outcomes([], events));
    }),
    { seed: 6, numRuns: 15 },
  );
});

test("a row bears the tick of its event, however much later the observer ran", async () => {
  const ticks = [];
  const sinks = { out: { write: (batch) => void ticks.push(...batch.map(({ tick }) => tick)) } };
  const { host, send } = await hostOf({ "observer.a": copier() }, { sinks });
  for (const size of [0, 20_000, 16_000]) send("x".repeat(size));
  await host.settle();
  expect(ticks).toEqual([1, 2, 3]);
});
