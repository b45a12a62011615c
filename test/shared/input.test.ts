import { Readable } from "node:stream";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { formatResult, parseEventLine } from "#dist/shared/event-line.js";
import { jsonParts } from "#dist/shared/json-text.js";
import { formatSize, parseSize } from "#dist/shared/limits.js";
import { readLines } from "#dist/shared/lines.js";
import { Queue } from "#dist/shared/queue.js";
import { printable } from "#dist/shared/terminal.js";
import { decodeText } from "#dist/shared/text.js";

const ENCODINGS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16LE": (text) => Buffer.from(text, "utf16le"),
  "UTF-16LE with a mark": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "UTF-16BE with a mark": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
};

async function linesOf(bytes, step = bytes.length, limit = undefined) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / step) }, (_, n) =>
    bytes.subarray(n * step, (n + 1) * step),
  );
  const lines = [];
  for await (const { number, text, error } of readLines(Readable.from(chunks), limit))
    lines.push([number, text ?? error.code]);
  return lines;
}

describe.each(Object.entries(ENCODINGS))("%s", (_, encode) => {
  test.each(["\n", "\r\n", "\r"])("with %j reads like a clean file, however it arrives", async (newline) => {
    // The code units of the third character hold the bytes of CR and LF.
    const clean = "aé\u0a0d😀\n\n  \nlast";
    const bytes = encode(clean.replaceAll("\n", newline));
    expect(decodeText(bytes, "file")).toBe(clean);
    for (const step of [1, 3, 100])
      expect(await linesOf(bytes, step)).toEqual([
        [1, "aé\u0a0d😀"],
        [4, "last"],
      ]);
  });
});

test("a line in a legacy code page, or too long, is an error that spoils no other", async () => {
  const bytes = Buffer.from("ok\ncafé\n0123456789\nok\n", "latin1");
  expect(await linesOf(bytes, 4, 8)).toEqual([
    [1, "ok"],
    [2, "invalid-text"],
    [3, "too-large"],
    [4, "ok"],
  ]);
  expect(() => decodeText(bytes, "file")).toThrow(/file:2: .* Save the file as UTF-8/);
});

test("the parts of a JSON text are those that JSON.parse finds", () => {
  fc.assert(
    fc.property(fc.jsonValue({ stringUnit: fc.constantFrom(...'"\\{}[],:a \n') }), fc.nat(2), (value, indent) => {
      const text = JSON.stringify(value, null, indent);
      const parsed = JSON.parse(text);
      const expected = typeof parsed === "object" && parsed !== null ? Object.entries(parsed) : [];
      expect(jsonParts(text).map(([key, part]) => [key, JSON.parse(part)])).toEqual(expected);
    }),
    { seed: 2, numRuns: 500 },
  );
});

describe("an event line", () => {
  test("keeps numbers as they were typed, there and back", () => {
    const payload = '{"id":12345678901234567890,"price":1.10,"e":1E400}';
    const event = parseEventLine(`{ "payload" : ${payload} , "point":"p"}`);
    expect(formatResult(event.key, { outcome: "proceeded", payload: event.payload, hooks: [] })).toBe(
      `{"outcome":"proceeded","payload":${payload},"hooks":[]}`,
    );
  });

  test.each([
    ["payload", '{\n\t"a": 1}', '"payload":{"a": 1}'],
    ["payload", '1,"outcome":"aborted"', '"base64":"MSwib3V0Y29tZSI6ImFib3J0ZWQi"'],
    ["text", "\uFEFFé\n", '"text":"\uFEFFé\\n"'],
    ["text", [0xff], '"base64":"/w=="'],
    ["base64", "{}", '"base64":"e30="'],
  ])("that came by %s gets %j back as %s", (key, payload, member) => {
    expect(formatResult(key, { outcome: "skipped", payload: Buffer.from(payload) })).toBe(
      `{"outcome":"skipped",${member}}`,
    );
  });

  test.each([
    ["{point:1}", /not JSON.*Write one whole object/],
    ["[1]", /not a JSON object/],
    ['{"text":""}', /no "point"/],
    ['{"point":"p"}', /no payload/],
    ['{"point":"p","paylod":1}', /Did you mean "payload"/],
    ['{"point":"p","text":"","payload":1}', /Both "text" and "payload"/],
    ['{"point":"p","point":"q","text":""}', /given twice/],
    ['{"point":"p","base64":"a*b="}', /not base64/],
    ['{"point":"p","text":"","metadata":{"a":1}}', /not an object of strings/],
    [`{"point":"p","payload":${"[".repeat(600)}`, /deeper than 512/],
  ])("bad line %# names cause and remedy", (line, message) => {
    expect(() => parseEventLine(line)).toThrow(message);
  });
});

test("printable text cannot steer a terminal, and stays the same JSON", () => {
  const value = "\x1b[2J\x9b\u202e\r";
  expect(printable(value)).toBe("\\u001b[2J\\u009b\\u202e\\u000d");
  expect(JSON.parse(printable(JSON.stringify(value)))).toBe(value);
});

test("sizes", () => {
  expect(["64MiB", "1.5 kb", "10", "1 parsec", "-1"].map(parseSize)).toEqual([
    64 * 2 ** 20,
    1500,
    10,
    undefined,
    undefined,
  ]);
  expect([10, 1025, 2 ** 26].map(formatSize)).toEqual(["10B", "1.1KiB", "64MiB"]);
});

test("a queue behaves as an array that is bounded in items and bytes", () => {
  const [queue, model] = [new Queue(50, 150), []];
  for (const [action, n] of fc.sample(fc.tuple(fc.nat(5), fc.nat(8)), { seed: 1, numRuns: 10_000 })) {
    if (action < 4) {
      const room = model.length < 50 && model.reduce((sum, { bytes }) => sum + bytes, 0) < 150;
      const item = { bytes: n };
      expect(queue.push(item)).toBe(room);
      if (room) model.push(item);
    } else if (action === 4) expect(queue.shift()).toBe(model.shift());
    else queue.remove(model.splice(n, 1)[0] ?? { bytes: 1 });
  }
  expect(queue.take(Number.POSITIVE_INFINITY)).toEqual(model);
});
