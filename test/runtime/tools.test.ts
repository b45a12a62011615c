import { describe, expect, test } from "vitest";
import { hookGuest, toolGuest } from "../support/guests.js";
import { begins, bytes, hostOf, POST, receiptsOf, text, writer } from "../support/host.js";

const says = (words, options = {}, name = "Greet") =>
  toolGuest([{ name, description: `says ${words}` }], `(call $ok (text "${words}"))`, options);
const broken = () => says("broken", { init: `(call $err (text "no licence"))` });
const answer = async (host, tool, options = {}, input = "") =>
  text((await host.tools.call(tool, bytes(input), options)).payload);

test.each(["main", "worker"])(
  "a tool on the %s thread is listed, described, and called by name or alias in any case",
  async (thread) => {
    const { host } = await hostOf({
      "tool.a": [says("hello"), { aliases: ["hi"], thread }],
      "tool.b": [says("other", {}, "wave"), { aliases: { bye: "wave" } }],
    });
    const greet = {
      name: "Greet",
      description: "says hello",
      input_schema: "",
      aliases: ["hi"],
      tags: [],
      modules: ["a"],
    };
    expect(await host.tools.list()).toMatchObject([greet, { name: "wave", aliases: ["bye"] }]);
    expect(await host.tools.describe("HI")).toEqual(greet);
    expect(await host.tools.call("gREET", bytes(""))).toMatchObject({
      outcome: "proceeded",
      tool: "Greet",
      module: "a",
      hooks: [],
    });
    expect(await Promise.all([answer(host, "Hi"), answer(host, "bye")])).toEqual(["hello", "other"]);
    await expect(answer(host, "gret")).rejects.toMatchObject({
      code: "not-found",
      message: expect.stringContaining('Did you mean "Greet"'),
    });
  },
);

describe("choice of a module", () => {
  test("by priority, preference, fallbacks and exclusion", async () => {
    const { host } = await hostOf({
      "tool.c": [says("c"), { priority: 3 }],
      "tool.a": [says("a"), { priority: 1 }],
      "tool.b": [says("b"), { priority: 2 }],
      "tool.x": [broken(), { priority: 0 }],
    });
    const choices = [
      {},
      { prefer: "c" },
      { exclude: ["a"] },
      { prefer: "x", fallbacks: ["c", "a"] },
      { prefer: "a", exclude: ["a", "b"] },
    ];
    expect(await Promise.all(choices.map((options) => answer(host, "greet", options)))).toEqual([
      "a",
      "c",
      "b",
      "c",
      "c",
    ]);
    await expect(answer(host, "greet", { prefer: "d" })).rejects.toThrow(/no tool module "d"/);
  });

  test("if none can serve, the error gives each one's reason", async () => {
    const { host, folder } = await hostOf({
      "tool.crash": [toolGuest([{ name: "greet" }], "unreachable"), { quarantine_after: 1 }],
      "tool.cold": [broken()],
      "tool.off": [says("off"), { enabled: false }],
      "tool.not": [says("not")],
    });
    await expect(answer(host, "greet")).rejects.toMatchObject({
      code: "tool-failed",
      details: { module: "crash", cause: "unreachable" },
    });
    await expect(answer(host, "greet", { exclude: ["not"] })).rejects.toMatchObject({
      code: "tool-unavailable",
      details: {
        crash: "is quarantined",
        cold: expect.stringMatching(/^failed to start/),
        off: "is disabled",
        not: "is excluded",
      },
    });
    await host.settle();
    expect(receiptsOf(folder).at(-1)).toMatchObject({ type: "ToolQuarantine", name: "crash" });
  });

  test("by tag, the highest probe wins, and one that traps or scores 0 is passed over", async () => {
    const scoring = (character, score) => ({
      score: `(select (i32.const ${score}) (i32.const 0) ${begins(character, "sample")})`,
    });
    const tags = ["parse"];
    const { host } = await hostOf({
      "tool.bad": [says("bad", { score: "unreachable" }), { tags }],
      "tool.text": [says("text", scoring("{", 10)), { tags }],
      "tool.json": [says("json", scoring("{", 90)), { tags }],
      "tool.xml": [says("xml", scoring("<", 90)), { tags }],
    });
    expect(await Promise.all(["{", "<"].map((input) => answer(host, { tag: "Parse" }, {}, input)))).toEqual([
      "json",
      "xml",
    ]);
    await expect(answer(host, { tag: "parse" }, {}, "?")).rejects.toMatchObject({
      details: { xml: "scored the input 0" },
    });
    await expect(answer(host, { tag: "prase" })).rejects.toThrow(/Did you mean "parse"/);
  });
});

describe("the input's schema", () => {
  const typed = (schema) => toolGuest([{ name: "t", inputSchema: JSON.stringify(schema) }]);
  const needsText = { type: "object", properties: { text: { type: "string" } }, required: ["text"] };

  test("is checked, after the hooks have had their say", async () => {
    const { host } = await hostOf({
      "tool.a": [typed(needsText)],
      "hook.spoil": [writer("[]"), { when: [{ pointer: "/text", equals: "spoil" }] }],
    });
    expect(await answer(host, "t", {}, '{"text":"é"}')).toBe('{"text":"é"}');
    await expect(answer(host, "t", {}, '{"text":1}')).rejects.toThrow(/schema of t: at #\/text, .*"string"/);
    await expect(answer(host, "t", {}, '{"text":"spoil"}')).rejects.toMatchObject({ code: "invalid-event" });
    await host.disable("spoil", { reason: "test" });
    await expect(answer(host, "t", {}, "{")).rejects.toThrow(/not JSON/);
  });

  test.each([
    [{ pattern: "^(a+)+$" }, /takes too long/, 1],
    [{ $ref: "#" }, /broken input schema/, 0],
    [{ pattern: "(" }, /broken input schema/, 0],
    ["not a schema", /broken input schema/, 0],
  ])("%j cannot hang or crash the host", async (schema, message, traps) => {
    const { host } = await hostOf({ "tool.a": [typed(schema)] });
    await expect(answer(host, "t", {}, `"${"a".repeat(60)}!"`)).rejects.toThrow(message);
    expect(host.stats().modules[0].traps["budget-exceeded"]).toBe(traps);
  });
});

describe("the tool points", () => {
  test("see the tool's own name, whatever it was called by", async () => {
    const { host } = await hostOf({
      "tool.a": [says("hello"), { aliases: ["hi"] }],
      "hook.no": [hookGuest(`(call $abort (target))`), { match: "tool::greet" }],
    });
    await expect(answer(host, "HI")).rejects.toMatchObject({ code: "aborted", details: { reason: "tool::greet" } });
  });

  test("can answer in the tool's place", async () => {
    const { host } = await hostOf({
      "tool.a": [says("hello")],
      "hook.cache": [hookGuest(`(call $skip (text "cached"))`)],
    });
    expect([await answer(host, "greet"), host.stats().modules.find(({ name }) => name === "a").calls]).toEqual([
      "cached",
      0,
    ]);
  });

  test("get a tool's error too, so that a secret in it can be masked", async () => {
    const { host } = await hostOf({
      "tool.a": [toolGuest([{ name: "t" }], `(call $err (text "bad key hunter2"))`)],
      "hook.mask": [writer("bad key ***"), { points: [POST] }],
    });
    await expect(answer(host, "t")).rejects.toMatchObject({ code: "tool-failed", details: { error: "bad key ***" } });
  });
});

test("tools with names that cannot be targets are left out, with a warning", async () => {
  const { host, warnings } = await hostOf({
    "tool.a": [toolGuest(["ok", "OK", "a/b", "*", ""].map((name) => ({ name })))],
  });
  expect(await host.tools.list()).toHaveLength(1);
  expect(warnings).toEqual([expect.stringContaining("left out")]);
});
