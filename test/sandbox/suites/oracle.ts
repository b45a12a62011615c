/** The direct ABI beside jco's glue, on guests that return and pass whatever raw words the payload tells them to. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { guestOf, hookGuest, observerGuest } from "../../support/guests.js";
import { classOf, eventOf, guestFor, load, NO_CONTEXT, throughGlue, utf8 } from "../support.js";

const RUNS = { seed: 20_261_220, numRuns: 400 };
const END = 65_536;
/** The payload is copied here: eight words, then data. */
const SCRIPT = 4096;
const DATA = SCRIPT + 32;
const word = (index) => `(i32.load (i32.const ${SCRIPT + index * 4}))`;
const copy = (name) => `(memory.copy (i32.const ${SCRIPT}) (${name}))`;

const text = fc.string({ unit: "binary", minLength: 1, maxLength: 12 });
const data = fc.oneof(
  text.map(utf8),
  fc.uint8Array({ maxLength: 24 }),
  fc.constantFrom("k", "a::b", "\uFEFFk").map(utf8),
);
const wild = fc.constantFrom(END - 1, END, END + 1, 2 ** 31, 2 ** 32 - 1);
const mostly = (usual, rare) => fc.oneof({ arbitrary: usual, weight: 5 }, { arbitrary: rare, weight: 1 });
const range = (bytes) =>
  mostly(fc.constant([DATA, bytes.length]), fc.tuple(fc.oneof(fc.constant(DATA), wild), fc.oneof(fc.nat(8), wild)));
const scriptOf = (words, bytes) =>
  Buffer.concat([new Uint8Array(Uint32Array.from({ length: 8 }, (_, at) => words[at] ?? 0).buffer), bytes]);

/** Checks that both ways agree, on results, effects, logs and fuel, and that the cases were not all of one kind. */
async function agree(bytes, arbitrary, use, settings = {}) {
  const component = await load(bytes);
  const [direct, glue] = [await guestFor(component, settings), await guestFor(throughGlue(component), settings)];
  const summary = (result) => (result.trap === undefined ? result : { trap: classOf(result), fuel: result.fuel });
  const seen = new Set();
  fc.assert(
    fc.property(arbitrary, (value) => {
      const result = use(direct, value);
      seen.add(classOf(result));
      expect(summary(result)).toEqual(summary(use(glue, value)));
    }),
    RUNS,
  );
  return [...seen].sort();
}

/** A tag, then a range, which is how each of our results lies in memory. */
const result = (tags) =>
  data.chain((bytes) =>
    fc.tuple(mostly(fc.nat(tags - 1), fc.nat(300)), range(bytes)).map(([tag, at]) => scriptOf([tag, ...at], bytes)),
  );
const event = fc.record({ point: text, target: text, tick: fc.maxSafeNat() });

test("verdicts", async () => {
  const bytes = hookGuest(`${copy("payload")} (i32.const ${SCRIPT})`);
  const seen = await agree(bytes, fc.tuple(result(5), event), (guest, [payload, more]) =>
    guest.runHook(eventOf(payload, more)),
  );
  expect(seen).toEqual(["other invalid-result", undefined]);
});

test("events and outcomes", async () => {
  const rows = ["(point)", "(target)", "(payload)", "(i32.const 0) (i32.const 12)"].map(
    (row) => `(call $sink.write (text "s") ${row})`,
  );
  const bytes = observerGuest(
    `(i64.store (i32.const 0) (local.get $tick)) (i32.store (i32.const 8) (local.get $outcome)) ${rows.join(" ")}`,
  );
  const cases = fc.tuple(data, event, fc.constantFrom("proceeded", "skipped", "aborted"));
  const use = (guest, [payload, more, outcome]) => guest.observe(eventOf(payload, more), outcome);
  expect(await agree(bytes, cases, use, { grants: ["sink:s"] })).toEqual([undefined]);
});

test("a tool's answers, descriptors and scores", async () => {
  // `call` leaves its input in place for `describe`, whose list starts at word 1 and has word 7 entries.
  const bytes = guestOf(
    `(func $call (param i32 i32) (param $input i32) (param $input_len i32) (result i32) ${copy("input")} (i32.const ${SCRIPT}))
     (func $describe (result i32) (i32.store (i32.const 16) (i32.const ${SCRIPT + 4})) (i32.store (i32.const 20) (i32.load (i32.const ${SCRIPT + 28}))) (i32.const 16))`,
    { score: "(i32.load (local.get $sample))" },
  );
  const descriptors = data.chain((bytes) =>
    fc
      .tuple(range(bytes), range(bytes), range(bytes), fc.constantFrom(0, 1, 1, 1, 3000))
      .map((words) => scriptOf([0, ...words.flat()], bytes)),
  );
  const cases = fc.oneof(
    fc.tuple(fc.constant("call"), text, result(2)),
    fc.tuple(fc.constant("describe"), text, descriptors),
    fc.tuple(fc.constant("probe"), text, fc.uint8Array({ minLength: 4, maxLength: 4 })),
  );
  const use = (guest, [kind, name, input]) => {
    if (kind === "probe") return guest.probe(name, input);
    const called = guest.callTool(name, input, NO_CONTEXT);
    return kind === "call" || called.trap !== undefined ? called : guest.describe();
  };
  expect(await agree(bytes, cases, use)).toEqual(["other invalid-result", undefined]);
});

const HOST_CALLS = {
  "context.log": "lt",
  "context.config": "to",
  "context.metadata": "to",
  "context.principal": "o",
  "effects.annotate": "tt",
  "effects.emit": "ttt",
  "state.get": "to",
  "state.set": "tt",
  "state.delete": "t",
  "sink.write": "tt",
  "app.call": "tto",
};

test("host calls", async () => {
  // In a shape, l is a level, t a range and o the place for an answer. Word 7 chooses the call.
  const calls = Object.entries(HOST_CALLS).map(([name, shape], index) => {
    const args = Array.from(shape.replaceAll("t", ".."), (_, at) => word(at));
    return `(if (i32.eq ${word(7)} (i32.const ${index})) (then (call $${name} ${args.join(" ")})))`;
  });
  const bytes = hookGuest(`(memory.fill (out) (i32.const 0) (i32.const 12)) ${copy("payload")} ${calls.join(" ")}
    (call $sink.write (text "k") (out) (i32.const 12)) (call $modify (call $answer))`);
  const cases = fc.tuple(fc.nat(calls.length - 1), data).chain(([index, bytes]) => {
    const parts = {
      l: fc.nat(4),
      t: range(bytes),
      o: mostly(fc.constant(32), fc.constantFrom(END, 2 ** 31, 2 ** 32 - 4)),
    };
    const args = fc.tuple(...Array.from(Object.values(HOST_CALLS)[index], (part) => parts[part]));
    return args.map((words) => scriptOf(Object.assign(words.flat(), { 7: index }), bytes));
  });
  const settings = {
    grants: ["state.read", "state.write", "sink:k", "app:k", "app:a::b", "emit:k", "emit:a::b"],
    config: { k: "é𝄞" },
    state: new Map([
      ["k", utf8("value")],
      ["a::b", utf8("")],
    ]),
    app: (name, input) => (name === "k" ? { ok: true, output: input } : { ok: false, error: "ça rate" }),
  };
  const context = { principal: "ada", metadata: new Map([["a::b", "naïve"]]) };
  const seen = await agree(bytes, cases, (guest, payload) => guest.runHook(eventOf(payload, context)), settings);
  expect(seen).toEqual(expect.arrayContaining(["other invalid-argument", undefined]));
});

test("where the glue is laxer than the canonical ABI, the direct way keeps to the ABI", async () => {
  const pointer = "(i32.load (local.get $payload))";
  const returns = await guestFor(hookGuest(pointer));
  const passes = await guestFor(hookGuest(`(call $context.principal ${pointer}) (call $proceed)`));
  for (const at of [2049, 2050, END - 8]) {
    expect(classOf(returns.runHook(eventOf(scriptOf([at], utf8("")))))).toBe("other invalid-result");
    expect(classOf(passes.runHook(eventOf(scriptOf([at], utf8("")))))).toBe("other invalid-argument");
  }
  // An empty string costs its call of `realloc` too.
  const fuelFor = (point) => returns.runHook(eventOf(scriptOf([END - 12], utf8("")), { point })).fuel;
  expect(fuelFor("")).toBe(fuelFor("a"));
});
