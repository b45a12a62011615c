import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { Deliveries } from "#dist/runtime/delivery/index.js";
import { scratch } from "../support/cli.js";

const QUICK = { backoffMs: 1, cooldownMs: 5 };
const ALERT = { severity: "critical", summary: "It broke.", host: "h", receipt: { type: "ManifestReject" } };
const until = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });
const never = () => new Promise(() => {});
const down = () => {
  throw new Error("refused");
};

function open(options) {
  const warnings = [];
  const deliveries = new Deliveries(options, scratch(), (message) => warnings.push(message));
  const put = (...ticks) => {
    for (const tick of ticks) deliveries.write("s", { module: "m", tick, row: new Uint8Array(1) });
  };
  return { deliveries, warnings, put, stats: () => deliveries.stats().sinks[0] };
}

describe("a sink", () => {
  test("gets rows in order and in batches, after the dispatch that wrote them", async () => {
    const batches = [];
    const { deliveries, put, stats } = open({ sinks: { s: { write: (rows) => void batches.push(rows) } } });
    const ticks = Array.from({ length: 2500 }, (_, tick) => tick);
    put(...ticks);
    expect(batches).toEqual([]);
    await deliveries.settle();
    expect(batches.map((rows) => rows.length)).toEqual([1000, 1000, 500]);
    expect(batches.flat().map(({ tick }) => tick)).toEqual(ticks);
    expect(stats()).toEqual({ name: "s", queued: 0, delivered: 2500, dropped: 0, failures: 0, circuit: "closed" });
  });

  test("that hangs is aborted, and given the same batch again", async () => {
    const write = vi.fn().mockImplementationOnce(never);
    const { put, stats } = open({ sinks: { s: { write } }, delivery: { ...QUICK, timeoutMs: 20 } });
    put(1, 2);
    await until(() => expect(stats()).toMatchObject({ delivered: 2, failures: 1 }));
    expect(write.mock.calls[1][0]).toBe(write.mock.calls[0][0]);
    expect(write.mock.calls.map(([, signal]) => signal.aborted)).toEqual([true, false]);
  });

  test("is retried after waits that double, and then only once in each cooldown", async ({ onTestFinished }) => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "Date"] });
    const random = vi.spyOn(Math, "random").mockReturnValue(0);
    onTestFinished(() => {
      vi.useRealTimers();
      random.mockRestore();
    });
    const attempts = [];
    const write = () => void (attempts.push([Date.now(), stats().circuit]) <= 6 && down());
    const { put, stats, warnings } = open({ sinks: { s: { write } } });
    put(1);
    await sleep(1);
    await vi.advanceTimersByTimeAsync(60_000);
    expect(attempts.slice(1).map(([time, circuit], index) => [time - attempts[index][0], circuit])).toEqual([
      [100, "closed"],
      [200, "closed"],
      [400, "closed"],
      [800, "closed"],
      [5000, "half-open"],
      [5000, "half-open"],
    ]);
    expect(stats()).toMatchObject({ delivered: 1, dropped: 0, failures: 6, circuit: "closed" });
    expect(warnings).toEqual([
      'The sink "s" is down (refused); it is tried every 5000 ms.',
      'The sink "s" works again.',
    ]);
  });

  test("loses a batch that it will never take, and gets the next", async () => {
    const write = ([{ tick }]) => void (tick === 1 && down());
    const { deliveries, put, stats, warnings } = open({ sinks: { s: { write } }, delivery: { ...QUICK, retries: 2 } });
    put(1);
    await deliveries.settle();
    put(2);
    await deliveries.settle();
    expect(stats()).toMatchObject({ delivered: 1, dropped: 1, failures: 3 });
    expect(warnings).toEqual(['The sink "s" lost 1 row: refused.']);
  });

  test("makes the host busy while it is slow, but not once it is down", async () => {
    const delivery = { capacity: 2, breakAfter: 1, cooldownMs: 60_000 };
    const { deliveries, put, stats, warnings } = open({ sinks: { s: { write: down } }, delivery });
    put(1, 2, 3, 4);
    expect([deliveries.busy, stats().dropped, warnings.length]).toEqual([true, 2, 1]);
    await deliveries.settle();
    put(5, 6, 7);
    expect([deliveries.busy, stats().dropped, stats().circuit]).toEqual([false, 3, "open"]);
  });

  test("that never answers holds up neither settle nor close, and its rows are counted as lost", async () => {
    const sinks = { s: { write: never, close: never } };
    const { deliveries, put, stats, warnings } = open({ sinks, delivery: { timeoutMs: 20, cooldownMs: 600_000 } });
    put(1, 2, 3);
    await deliveries.settle();
    await deliveries.close();
    expect(stats()).toMatchObject({ queued: 0, delivered: 0, dropped: 3 });
    expect(warnings.join()).toMatch(/lost 3 rows: the host closed.*failed to close/);
  });

  test("gets a last try at close though its circuit is open, and is closed once", async () => {
    const sink = { write: vi.fn().mockImplementationOnce(down), close: vi.fn() };
    const delivery = { breakAfter: 1, cooldownMs: 600_000 };
    const { deliveries, put, stats } = open({ sinks: { s: sink, twin: sink }, delivery });
    put(1);
    await deliveries.settle();
    await Promise.all([deliveries.close(), deliveries.close()]);
    put(2);
    expect(stats()).toMatchObject({ delivered: 1, dropped: 1 });
    expect(sink.close).toHaveBeenCalledOnce();
  });

  test("that throws what cannot be printed does no harm", async () => {
    const write = vi.fn().mockRejectedValueOnce(Object.create(null));
    const { deliveries, put, stats } = open({ sinks: { s: { write } }, delivery: QUICK });
    put(1);
    await deliveries.settle();
    expect(stats()).toMatchObject({ delivered: 1, failures: 1 });
  });

  test("however it fails, has each row delivered in order or counted as dropped", async () => {
    const bursts = fc.array(fc.nat(8), { minLength: 1, maxLength: 6 });
    const property = fc.asyncProperty(bursts, fc.array(fc.boolean()), fc.nat(2), async (sizes, fails, retries) => {
      const [got, plan] = [[], [...fails]];
      const write = (rows) => void (plan.shift() ? down() : got.push(...rows.map(({ tick }) => tick)));
      const delivery = { backoffMs: 1, cooldownMs: 1, breakAfter: 2, capacity: 5, retries };
      const { deliveries, put, stats } = open({ sinks: { s: { write } }, delivery });
      let written = 0;
      for (const size of sizes) {
        put(...Array.from({ length: size }, () => written++));
        await sleep(1);
      }
      await deliveries.close();
      expect(got).toEqual([...new Set(got)].sort((one, other) => one - other));
      expect(stats()).toMatchObject({ queued: 0, delivered: got.length, dropped: written - got.length });
    });
    await fc.assert(property, { seed: 6, numRuns: 60 });
  });
});

describe("alerts", () => {
  test("follow the table, past a name that is missing and a notifier that is down", async () => {
    const [pager, chat] = [vi.fn(), vi.fn()];
    const { deliveries, warnings } = open({
      notifiers: { down, pager, chat },
      alerts: { critical: ["pagr", "down", "pager", "chat", "chat"], warning: ["pagr", "chat"] },
      delivery: QUICK,
    });
    deliveries.alert(ALERT);
    deliveries.alert({ ...ALERT, severity: "warning" });
    await deliveries.close();
    expect(pager.mock.calls.map(([alert]) => alert)).toEqual([ALERT]);
    expect(chat.mock.calls.map(([alert]) => alert.severity)).toEqual(["critical", "warning"]);
    expect(warnings.filter((line) => line.includes('"pagr"'))).toEqual([expect.stringContaining('mean "pager"')]);
    expect(deliveries.stats().notifiers).toContainEqual(expect.objectContaining({ name: "down", dropped: 1 }));
  });

  test("go to every given notifier when there is no table", async () => {
    const own = vi.fn();
    const { deliveries } = open({ notifiers: { own } });
    deliveries.alert(ALERT);
    await deliveries.settle();
    expect(deliveries.stats().notifiers).toMatchObject([{ name: "own", delivered: 1 }]);
  });

  test("reach stderr as one printable line", async () => {
    const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
    const { deliveries } = open({ alerts: { critical: ["stderr"] } });
    deliveries.alert({ ...ALERT, summary: "a\n\u001b[2J" });
    await deliveries.settle();
    const lines = write.mock.calls.flat();
    write.mockRestore();
    expect(lines).toEqual(["critical: a\\u000a\\u001b[2J\n"]);
  });
});

test.each([
  [{ delivery: { timeoutMS: 5 } }, /timeoutMs/],
  [{ delivery: { capacity: 0 } }, /capacity/],
  [{ delivery: { retries: "3" } }, /retries/],
  [{ alerts: { critcal: [] } }, /critical/],
  [{ alerts: { critical: "stderr" } }, /list of names/],
  [{ sinks: { s: "rows.jsonl" } }, /fileSink/],
  [{ sinks: new Map() }, /plain object/],
  [{ notifiers: { n: "https://example.test" } }, /webhookNotifier/],
])("the options %j are refused", (options, message) => {
  expect(() => open(options)).toThrow(
    expect.objectContaining({ code: "usage", message: expect.stringMatching(message) }),
  );
});
