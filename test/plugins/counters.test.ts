import { describe, expect, test } from "vitest";
import { expectNoLeak, loadPlugin } from "./support.js";

const STATE = ["state.read", "state.write"];

describe("usage", async () => {
  const start = await loadPlugin("usage");
  const usage = await start({ grants: ["sink:usage"] });
  const rowOf = (...args) => JSON.parse(usage.observe(...args).effects[0][2]);

  test("writes one row for an event", () => {
    const target = 'a::"é\\\n';
    expect(usage.observe("").effects.map((effect) => effect.slice(0, 2))).toEqual([["sink", "usage"]]);
    expect(rowOf('{"tool":"bash"}', "aborted", { target, tick: 2 ** 40 })).toEqual({
      ...{ point: "tool.pre_execute", target, outcome: "aborted" },
      ...{ tick: 2 ** 40, bytes: 15, tool: "bash" },
    });
  });

  test.each([
    ['{"a":{"tool":"inner"},"b":"tool", "tool" : "é\\n\\u00e9"}', "é\né"],
    ['{"tool":5,"a":"b"}', undefined],
    ['["tool","x"]', undefined],
    ['{"tool":"cut', undefined],
    ['{"tool":"a\\x"}', undefined],
    ['{"tool":"\\u12"}', undefined],
    [JSON.stringify({ tool: "x".repeat(300) }), undefined],
  ])("reads the tool of %j", (payload, tool) => {
    expect(rowOf(payload).tool).toBe(tool);
  });

  test.each([[0xff], [0xc3, 0x41], [0xed, 0xa0, 0x80]].map((bytes) => [bytes]))(
    "keeps the bytes %j out of a row",
    (bytes) => {
      const payload = Buffer.concat([Buffer.from('{"tool":"'), Buffer.from(bytes), Buffer.from('"}')]);
      expect(rowOf(payload)).not.toHaveProperty("tool");
    },
  );

  test("counts a large payload on the default limits", () => {
    expect(rowOf("[".repeat(8_000_000)).bytes).toBe(8_000_000);
  });

  test("keeps no memory between calls", async () => {
    const fresh = await start({ grants: ["sink:usage"] });
    expectNoLeak(fresh, () => fresh.observe('{"tool":"bash"}'));
  });
});

describe("budget", async () => {
  const start = await loadPlugin("budget");

  test("counts down for each target, across instances", async () => {
    const budget = await start({ grants: STATE, config: { limit: "2" }, maxCalls: 1 });
    expect([budget.run("").effects, budget.run("").effects]).toEqual(
      ["1", "0"].map((left) => [["annotate", "budget.left", left]]),
    );
    expect(budget.run("").text).toBe("agent::coder has used up its budget of 2 calls");
    expect(budget.run("", { target: "agent::other" }).verdict).toBe("proceed");
  });

  test.each(["", "-1", "1e3", "ten"])("refuses under the limit %j", async (limit) => {
    expect((await start({ grants: STATE, config: { limit } })).run("").text).toContain("must be a whole number");
  });

  test("keeps no memory between calls", async () => {
    const budget = await start({ grants: STATE, config: { limit: "3000" } });
    expectNoLeak(budget, () => budget.run("payload"));
  });
});

describe("rate-limit", async () => {
  const start = await loadPlugin("rate-limit");
  const passedAt = async (ticks) => {
    const limiter = await start({ grants: STATE, config: { limit: "2", window: "10", unit: "ticks" } });
    return ticks.filter((tick) => limiter.run("", { tick }).verdict === "proceed");
  };

  test("allows a burst, then refills evenly and no further than full", async () => {
    expect(await passedAt([0, 1, 2, 4, 5, 6, 10, 100, 101, 102])).toEqual([0, 1, 5, 10, 100, 101]);
  });

  test("starts afresh when time has gone back", async () => {
    expect(await passedAt([900, 901, 902, 0, 1, 2])).toEqual([900, 901, 0, 1]);
  });

  test("refills by the real clock", async () => {
    const limiter = await start({ grants: [...STATE, "clock"], config: { limit: "20", window: "1" } });
    const calls = Array.from({ length: 1000 }, () => limiter.run("").verdict);
    expect(calls).toContain("abort");
    await new Promise((resolve) => setTimeout(resolve, 120));
    expect(limiter.run("").verdict).toBe("proceed");
  });

  test.each([{ limit: "0" }, { window: "1m" }, { unit: "days" }])("refuses under %j", async (config) => {
    expect((await start({ grants: STATE, config })).run("").text).toContain(`${Object.keys(config)[0]} must be`);
  });

  test("keeps no memory between calls", async () => {
    const limiter = await start({ grants: STATE, config: { unit: "ticks", limit: "1", window: "2" } });
    expectNoLeak(limiter, (tick) => limiter.run("payload", { tick }));
  });
});
