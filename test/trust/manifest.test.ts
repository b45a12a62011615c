import { describe, expect, test } from "vitest";
import { defaultLimits } from "#dist/shared/limits.js";
import { parseManifest } from "#dist/trust/index.js";
import { SAVED_FORMS } from "./forms.js";

const DIGEST = `blake3:${"ab".repeat(32)}`;
const HEAD = 'schema_version = 1\nname = "shop"\nserial = 3\n';

/** Four lines for a hook or an observer, and three for a tool, before `keys`. */
function module(header, keys = "", digest = DIGEST) {
  const points = header.startsWith("tool") ? "" : 'points = ["tool.*"]\n';
  return `[${header}]\npath = "modules/m.wasm"\ndigest = "${digest}"\n${points}${keys}\n`;
}
const parse = (text) => parseManifest(Buffer.from(text), "manifest.toml");
const entry = (header, keys) => parse(HEAD + module(header, keys)).modules[0];
const OTHER = `blake3:${"cd".repeat(32)}`;

function refusal(text) {
  try {
    parse(text);
  } catch (error) {
    return error;
  }
  throw new Error("It was accepted");
}

test("defaults depend on the role", () => {
  expect(entry("hook.a")).toMatchObject({
    points: ["tool.pre_execute", "tool.post_execute"],
    match: { scope: "*", name: "*" },
    priority: 100,
    limits: defaultLimits("hook"),
    maxCalls: undefined,
    quarantineAfter: 10,
    onFailure: "open",
    mode: "enforce",
    enabled: true,
  });
  expect(entry("observer.a")).toMatchObject({
    limits: { fuel: 100_000_000 },
    quarantineAfter: 1,
    backpressure: "defer",
    queue: 1024,
    thread: "worker",
    deadline: 10_000,
  });
  expect(entry("tool.a")).toMatchObject({ points: [], thread: "main", quarantineAfter: 10 });
});

test("every limit reaches its own field", () => {
  const keys = `fuel = 1_000\ninit_fuel = 2e3\nmemory = "1.5 MiB"\nstack = "64kib"\ntable_elements = 5\ncore_instances = 6
    output = 7\neffects = 8\nlog = "9B"\nhandles = 10\nstate = "11kB"`;
  expect(entry("hook.a", keys).limits).toEqual({
    fuel: 1000,
    initFuel: 2000,
    memory: 1_572_864,
    stack: 65_536,
    tableElements: 5,
    coreInstances: 6,
    output: 7,
    effects: 8,
    log: 9,
    handles: 10,
    state: 11_000,
  });
});

test.each([
  ["hook.a", 'instance = "fresh"', { maxCalls: 1 }],
  [
    "hook.a",
    "max_calls = 500\npriority = -5\nstage = 2\nonce = true",
    { maxCalls: 500, priority: -5, stage: 2, once: true },
  ],
  ["hook.a", 'on_failure = "closed"\nmode = "monitor"', { onFailure: "closed", mode: "monitor" }],
  ["hook.a", 'match = "agent::*/*#1"', { match: { scope: "agent", name: "*", child: "*", instance: "1" } }],
  ["hook.a", 'when = [{ pointer = "/n", gt = 1, lt = 2.5 }]', { when: [{ pointer: "/n", gt: 1, lt: 2.5 }] }],
  ["hook.a", '[[hook.a.when]]\npointer = ""\nin = ["x", 0, false]', { when: [{ pointer: "", in: ["x", 0, false] }] }],
  ["hook.a", 'when = [{ pointer = "/a", equals = false }]', { when: [{ equals: false }] }],
  ["observer.a", 'view = { fields = ["/a"] }', { view: { fields: ["/a"], encoding: "json" } }],
  [
    "observer.a",
    'deadline = "1.5s"\nqueue = 4\nbackpressure = "shed-oldest"',
    { deadline: 1500, queue: 4, backpressure: "shed-oldest" },
  ],
  ["tool.a", 'thread = "worker"\ndeadline = 250', { deadline: 250 }],
  [
    "tool.a",
    'aliases = { LS = "list" }\ntags = ["Text", "text"]',
    { aliases: new Map([["ls", "list"]]), tags: ["text"] },
  ],
  ["tool.a", 'aliases = ["LS"]', { aliases: new Map([["ls", "a"]]) }],
])("[%s] reads %s", (header, keys, expected) => {
  expect(entry(header, keys)).toMatchObject(expected);
});

test("config holds strings as they are and the rest as JSON, under any key", () => {
  const { config } = entry(
    "hook.a",
    `config = { s = "x", __proto__ = [1, "a"], big = 9007199254740993, t = { d = 2030-01-31 } }`,
  );
  expect(Object.entries(config)).toEqual([
    ["s", "x"],
    ["__proto__", '[1,"a"]'],
    ["big", "9007199254740993"],
    ["t", '{"d":"2030-01-31"}'],
  ]);
  expect(config.constructor).toBeUndefined();
});

test("modules keep the order written, whatever their names", () => {
  const names = ["b", "10", "__proto__", "2", "constructor", "a"];
  const { modules } = parse(HEAD + names.map((name) => module(`hook.${name}`)).join(""));
  expect(modules.map(({ name }) => name)).toEqual(names);
});

test.each([
  ["2030-01-31", "2030-01-31T00:00:00.000Z"],
  ["2030-01-31 12:00:00", "2030-01-31T12:00:00.000Z"],
  ["2030-01-31T12:00:00+02:00", "2030-01-31T10:00:00.000Z"],
  ['"2030-01-31T12:00:00Z"', "2030-01-31T12:00:00.000Z"],
])("expires = %s", (written, moment) => {
  expect(parse(`${HEAD}expires = ${written}`).expires.toISOString()).toBe(moment);
});

test.each(Object.entries(SAVED_FORMS))("a manifest saved %s reads the same, with the same line numbers", (_, save) => {
  const text = `${HEAD}# café\n${module("hook.a", 'config = { mask = """\n*é\n""" }')}`;
  expect(parseManifest(save(text), "m")).toEqual(parse(text));
  expect(() => parseManifest(save(`${text}fule = 1`), "m")).toThrow("m:12: hook.a.fule");
});

test("a digest may be in upper case, or bare as b3sum prints it", () => {
  for (const digest of [DIGEST.toUpperCase(), DIGEST.slice(7)]) {
    expect(parse(HEAD + module("hook.a", "", digest)).modules[0].digest).toBe(DIGEST);
  }
});

describe("a refusal gives the line and the cause", () => {
  const hook = (keys) => HEAD + module("hook.a", keys);
  test.each([
    [hook("fule = 1"), 8, 'Did you mean "fuel"?'],
    [hook("__proto__ = 1"), 8, "hook.a.__proto__ is not a key"],
    [
      hook("when = [\n{ pointer = '/a', exists = true },\n{ pointer = '/a', equal = 1 }]"),
      10,
      'Did you mean "equals"?',
    ],
    [hook("[[hook.a.when]]\npointer = '/a'\ngt = 1\n[[hook.a.when]]\ngt = 1\npointer = 'a'"), 13, "JSON pointer"],
    [hook("when = [{ pointer = '/a' }]"), 8, "a test"],
    [hook("serial = 4"), 8, "Move it above"],
    [`${HEAD}[hooks.a]`, 4, 'Did you mean "hook"?'],
    [`${HEAD}[hook]\npath = "a"`, 5, "[hook.NAME]"],
    [`${HEAD}[[hook.a]]`, 4, "single brackets"],
    [`${HEAD}[hook.a]\npath = "a"\ndigets = "x"`, 6, 'Did you mean "digest"?'],
    [`${HEAD}[hook.a]\npath = "a"`, 4, "digest is missing"],
    [`${HEAD}[hook.a]\npath = "a"\ndigest = "${DIGEST}"`, 4, "no points"],
    ['name = "x"\nnovelty = 1\nschema_version = 2', 3, "schema_version is 2"],
    [`${HEAD}expires = 12:00:00`, 4, "a date or a time"],
    [`${HEAD}expires = "2030-02-30"`, 4, "a date or a time"],
    [`${HEAD}expires = 2030-02-30`, 4, "date"],
    [`${HEAD}points = ["a b"]`, 4, "points[0]"],
    [hook('fuel = "10"'), 8, "without quotes"],
    [hook("fuel = 0"), 8, "from 1"],
    [hook("fuel = 9223372036854775807"), 8, "9223372036854775807"],
    [hook("memory = 64"), 8, '"64KiB"'],
    [hook('memory = "5GiB"'), 8, '"4GiB"'],
    [hook('on_failure = "close"'), 8, '"open", "closed"'],
    [hook("config = { a = nan }"), 8, "no inf or nan"],
    [hook('instance = "fresh"\nmax_calls = 2'), 9, "one call"],
    [hook('match = "agent"'), 8, "scope::name"],
    [hook("").replace("tool.*", "tool.pre_exec"), 7, '"tool.pre_execute"'],
    [hook('grants = [\n"clock",\n"state.raed"]'), 10, '"state.read"'],
    [hook('grants = ["emit:nowhere"]'), 8, "not declared"],
    [hook("queue = 5"), 8, "observers only"],
    [HEAD + module("observer.a", 'on_failure = "closed"'), 8, "hooks only"],
    [HEAD + module("observer.a", 'grants = ["emit:auth.on_grant"]'), 8, "hooks only"],
    [HEAD + module("observer.a", 'grants = ["app:x"]'), 8, "hooks and tools only"],
    [HEAD + module("tool.a", 'points = ["*"]'), 7, "hooks and observers only"],
    [HEAD + module("tool.a", 'thread = "worker"\ngrants = ["app:x"]'), 8, "worker"],
    [HEAD + module("tool.a", 'deadline = "1s"'), 7, "on a worker"],
    [HEAD + module("hook.a") + module("observer.A"), 9, "same name"],
    [HEAD + module('hook."../a"'), 4, "cannot name"],
    [HEAD + module("hook.NUL"), 4, "cannot name"],
    [HEAD + module("tool.a", 'aliases = ["x"]') + module("tool.b", 'aliases = ["X"]'), 11, 'alias "x"'],
    [HEAD + module("tool.a", 'aliases = { x = "p", X = "q" }'), 7, "two tools"],
    [hook('fallback = "bb"') + module("hook.b"), 8, 'Did you mean "b"?'],
    [hook('fallback = "b"') + module("hook.b", "", OTHER), 8, "is enabled"],
    [hook('fallback = "b"') + module("hook.b", "enabled = false"), 8, "same digest"],
    [hook('fallback = "b"\nenabled = false') + module("hook.b", 'fallback = "a"\nenabled = false', OTHER), 8, "circle"],
    [hook("fuel = 1\nfuel = 2"), 9, "only once"],
    [hook("mode = “monitor”"), 8, "curly quotes"],
    [hook("fuel\u00a0= 1"), 8, "non-breaking"],
    [hook(`config = { a = ${"[".repeat(10_000)} }`), 8, "nested"],
    [hook(`config${".a".repeat(100_000)} = 1`), 8, "nested"],
    [hook(`config = { a${".a".repeat(40)} = 1 }`), 8, "nested"],
  ])("case %#", (text, line, words) => {
    const error = refusal(text);
    expect(error).toMatchObject({ code: "invalid-manifest", details: { file: "manifest.toml", line } });
    expect(error.message).toContain(words);
  });

  test.each(["../m.wasm", "modules/../../m.wasm", "/etc/m.wasm", "C:/m.wasm", "..\\m.wasm", "\\\\server\\m", ""])(
    "the path %j",
    (path) => {
      expect(refusal(hook("").replace('"modules/m.wasm"', `'${path}'`)).message).toMatch(
        /:5: .*inside the host folder/,
      );
    },
  );

  test("a file past the size limit", () => {
    expect(refusal(`${HEAD}#${"x".repeat(4 << 20)}`).code).toBe("too-large");
  });
});

test("two modules may share an alias for the same tool", () => {
  const { modules } = parse(
    HEAD + module("tool.a", 'aliases = { x = "find" }') + module("tool.b", 'aliases = { X = "Find" }'),
  );
  expect(modules.map(({ aliases }) => aliases.get("x"))).toEqual(["find", "Find"]);
});

test("megabytes of comments or of one string are ordinary", () => {
  expect(parse(HEAD + "#\n".repeat(2_000_000)).serial).toBe(3);
  expect(entry("hook.a", `config = { a = "${"\\n".repeat(2_000_000)}" }`).config.a).toHaveLength(2_000_000);
});
