import fc from "fast-check";
import { expect, test } from "vitest";
import { PASSED, REFUSED } from "./shell-commands.js";
import { expectNoLeak, loadPlugin } from "./support.js";

const start = await loadPlugin("shell-guard");
const guard = await start();
const check = (payload) => guard.run(JSON.stringify(payload));
const WIPE = "rm -rf /";

test.each(
  Object.entries(REFUSED).flatMap(([why, commands]) => commands.map((command) => [command.slice(0, 60), command, why])),
)("refuses %j", (_, command, why) => {
  expect(check({ tool: "bash", command })).toMatchObject({ verdict: "abort", text: expect.stringContaining(why) });
});

test.each(PASSED)("passes %j", (command) => {
  expect(check({ tool: "bash", command }).verdict).toBe("proceed");
});

test.each(
  [
    { input: { command: WIPE } },
    { args: { cmd: WIPE } },
    { input: WIPE },
    { params: { arguments: { command: WIPE } } },
    { function: { arguments: JSON.stringify({ command: WIPE }) } },
    { command: ["rm", "-rf", "/"] },
    { command: ["bash", "-c", WIPE] },
    { command: "rm", args: ["-rf", "/"] },
    { args: ["-rf", "/"], command: "rm" },
    { other: { deep: [1, { command: "ls" }] }, command: WIPE },
    [{ command: "ls" }, { command: WIPE }],
    ["rm", "-rf", "/"],
    WIPE,
  ].map((payload) => [payload]),
)("finds the command in %j", (payload) => {
  expect(check(payload).text).toBe("`rm -rf /` would delete the system or a home folder");
});

test.each([
  WIPE,
  '{"\\u0063ommand":"\\u0072m\\t-rf \\/"}',
  `{"command":"ls","command":"${WIPE}"}`,
  `{"command":"${WIPE}","command":"ls"}`,
  `\uFEFF {\r\n "command" : "${WIPE}" }`,
])("finds the command in the text %j", (text) => {
  expect(guard.run(text).verdict).toBe("abort");
});

test.each([
  { tool: "write", content: WIPE },
  { input: { content: WIPE } },
  { notes: { command: WIPE } },
  { lines: ["reboot"] },
  { command: 1, reboot: 2 },
  {},
])("leaves %j alone, which runs nothing", (payload) => {
  expect(check(payload).verdict).toBe("proceed");
});

test("forgets the folder of an earlier call", () => {
  expect([check({ command: "cd /" }).verdict, check({ command: "rm -rf *" }).verdict]).toEqual(["proceed", "proceed"]);
});

test("gives a verdict for any bytes", () => {
  const pieces = [
    ..."\"\\{}[]:,$()`'<>|&;# \n\0",
    "<<",
    "$'",
    "\\u",
    '"command":"',
    '"args":',
    "sh -c ",
    "cd ",
    "rm -r ",
    "/",
    "é",
    "find ",
    "sudo ",
  ];
  const text = fc.array(fc.constantFrom(...pieces), { maxLength: 30, size: "max" }).map((parts) => parts.join(""));
  const payloads = fc.oneof(
    text,
    text.map((rest) => `{"${rest}`),
    fc.uint8Array(),
  );
  fc.assert(
    fc.property(payloads, (payload) => guard.run(payload).trap === undefined),
    { seed: 1, numRuns: 5000 },
  );
});

test("reads 200 KB of other fields, or 10 KB of commands, on the default fuel", () => {
  expect(check({ content: "x".repeat(200_000), command: WIPE }).verdict).toBe("abort");
  expect(
    check({ command: `${"grep -rn 'some words' src/lib | sort -u > out.txt\n".repeat(200)}${WIPE}` }).verdict,
  ).toBe("abort");
});

test("keeps no memory between calls", async () => {
  const fresh = await start();
  const commands = [...Object.values(REFUSED).flat().slice(0, 24), `echo "${"x".repeat(9000)}"`];
  expectNoLeak(fresh, (round) => fresh.run(JSON.stringify({ command: commands[round % commands.length] })));
});
