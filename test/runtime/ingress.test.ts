import fc from "fast-check";
import { expect, test } from "vitest";
import { bytes, hostOf, open, PRE, text } from "../support/host.js";

const event = (payload, more = {}) => ({ point: PRE, payload: bytes(payload), ...more });
const statuses = async (answers) => (await Promise.all(answers)).flat().map(({ status }) => status);

function recording({ host }) {
  const order = [];
  host.on("outcome", ({ payload }) => order.push(text(payload)));
  return { host, ingress: host.ingress, order };
}
const manual = async (ingress = {}) => recording(await hostOf({}, { ingress: { tick: "manual", ...ingress } }));

test("a tick drains by class, then by weighted round robin, then in each source's own order", async () => {
  const { ingress, order } = await manual({ perTick: 4, sources: { a: { weight: 2 } } });
  const from = (source, count, priority) =>
    Array.from({ length: count }, (_, n) => event(`${source}${n}`, { source, priority }));
  const answers = ingress.submit([
    ...from("low", 1, "low"),
    ...from("b", 3),
    ...from("a", 5),
    ...from("top", 1, "high"),
  ]);
  expect([ingress.tick(), ingress.tick(), ingress.tick(), ingress.tick()]).toEqual([4, 4, 2, 0]);
  expect(order.join(" ")).toBe("top0 a0 a1 b0 a2 a3 b1 a4 b2 low0");
  expect((await answers)[0]).toMatchObject({ status: "accepted", tick: 3, result: { outcome: "proceeded" } });
});

test("capacity, quota, pause and bad events are answered at once, and spoil no other event of the batch", async () => {
  const { ingress } = await manual({ capacity: 3, sources: { a: { quota: 1 } } });
  const [a, b] = [event("", { source: "a" }), event("")];
  const answers = [ingress.submit([a, a, event("", { point: "nope" }), event("", { expires: 1 }), null, b, b, b])];
  ingress.pause();
  answers.push(ingress.submit(b));
  ingress.tick();
  ingress.resume();
  answers.push(ingress.submit(a));
  ingress.tick();
  expect(await statuses(answers)).toEqual([
    "accepted",
    "over-quota",
    "invalid",
    "invalid",
    "invalid",
    "accepted",
    "accepted",
    "queue-full",
    "paused",
    "accepted",
  ]);
});

test("an event is valid through its last tick, and stale once its sender is too far behind", async () => {
  const { ingress } = await manual({ perTick: 1, maxLag: 1 });
  const answers = [ingress.submit([1, 2, 2].map((expiresAfterTick) => event("", { expiresAfterTick })))];
  for (let n = 0; n < 3; n++) ingress.tick();
  answers.push(
    ingress.submit([event("", { expiresAfterTick: 3 }), event("", { seenTick: 1 }), event("", { seenTick: 2 })]),
  );
  ingress.tick();
  expect(await statuses(answers)).toEqual(["accepted", "accepted", "expired", "expired", "stale", "accepted"]);
});

test("an id is taken within its source while it waits or is remembered, and free again if it never ran", async () => {
  const { ingress } = await manual({ rememberIds: 1 });
  const [one, two, abort] = [event("", { id: "1" }), event("", { id: "2" }), new AbortController()];
  const answers = [ingress.submit([one, one], { signal: abort.signal })];
  abort.abort();
  for (const batch of [[{ ...one, source: "b" }, one], [one], [two], [one]]) {
    answers.push(ingress.submit(batch));
    ingress.tick();
  }
  expect(await statuses(answers)).toEqual([
    "cancelled",
    "duplicate",
    "accepted",
    "accepted",
    "duplicate",
    "accepted",
    "accepted",
  ]);
});

test.each(["auto", 5])("with the tick %j, events run by themselves, from a copy of their payload", async (tick) => {
  const { host, ingress, order } = recording(await hostOf({}, { ingress: { tick } }));
  const reused = event("a");
  void ingress.submit(reused);
  reused.payload.fill("b");
  void ingress.submit(reused);
  await host.settle();
  expect([order, host.tick]).toEqual([["a", "b"], 1]);
});

test.each(["manual", 3_600_000])("closing runs what still waits for the tick %j", async (tick) => {
  const { host, ingress } = await manual({ tick });
  const answers = [ingress.submit(event(""))];
  await host.close();
  expect(await statuses([...answers, ingress.submit(event(""))])).toEqual(["accepted", "paused"]);
});

const submission = fc.record(
  {
    id: fc.constantFrom("1", "2", "3", "4"),
    source: fc.constantFrom("a", "b", "c"),
    priority: fc.constantFrom("high", "normal", "low"),
    expiresAfterTick: fc.nat(8),
    seenTick: fc.nat(4),
    signal: fc.nat(2),
  },
  { requiredKeys: [] },
);
const script = fc.array(
  fc.oneof(
    { weight: 3, arbitrary: submission },
    fc.constantFrom("tick", "tick", "pause", "resume", "resume"),
    fc.nat(2),
  ),
  { maxLength: 60, size: "max" },
);

async function play(folder, steps) {
  const settings = {
    tick: "manual",
    capacity: 5,
    perTick: 2,
    maxLag: 2,
    sources: { a: { weight: 3 }, b: { quota: 1 } },
  };
  const { host, ingress, order } = recording(await open(folder, { ingress: settings }));
  const aborts = [0, 1, 2].map(() => new AbortController());
  const answers = [];
  for (const step of steps) {
    if (typeof step === "string") ingress[step]();
    else if (typeof step === "number") aborts[step].abort();
    else {
      const { signal, ...fields } = step;
      answers.push(ingress.submit(event(`${answers.length}`, fields), { signal: aborts[signal]?.signal }));
    }
  }
  await host.close();
  return { order, answers: await statuses(answers), stats: host.stats().ingress };
}

test("every submission gets exactly one answer, and the same submissions give the same order", async () => {
  const { folder } = await hostOf({});
  const met = new Set();
  await fc.assert(
    fc.asyncProperty(script, async (steps) => {
      const played = await play(folder, steps);
      const { order, answers, stats } = played;
      const accepted = answers.flatMap((status, n) => (status === "accepted" ? `${n}` : []));
      expect(order.toSorted()).toEqual(accepted.toSorted());
      for (const [status, count] of Object.entries(stats.answers))
        expect(answers.filter((one) => one === status)).toHaveLength(count);
      expect(stats.queued).toBe(0);
      expect(await play(folder, steps)).toEqual(played);
      for (const status of answers) met.add(status);
    }),
    { seed: 6, numRuns: 40 },
  );
  expect([...met].sort().join(" ")).toBe("accepted cancelled duplicate expired over-quota paused queue-full stale");
});

test("the order does not depend on how the sources' submissions interleave", async () => {
  const { ingress, order } = await manual({ perTick: 5, sources: { b: { weight: 2 } } });
  const drain = (events) => {
    void ingress.submit(events);
    while (ingress.tick() > 0);
    return order.splice(0);
  };
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.constantFrom("a", "b", "c"), fc.constantFrom("high", "low")), { size: "medium" }),
      (senders) => {
        const events = senders.map(([source, priority], n) => event(`${n}`, { source, priority }));
        expect(drain(events.toSorted((x, y) => y.source.localeCompare(x.source)))).toEqual(drain(events));
      },
    ),
    { seed: 6 },
  );
});
