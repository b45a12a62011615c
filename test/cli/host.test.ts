import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { expect, test, vi } from "vitest";
import { CLI, scratch, tenterhook } from "../support/cli.js";
import { hostFolder } from "../support/folder.js";
import { hookGuest, observerGuest, toolGuest } from "../support/guests.js";
import { manifestOf, PRE, touchy, writer } from "../support/host.js";

const line = (fields) => `${JSON.stringify({ point: PRE, ...fields })}\n`;
const parsed = (output) =>
  output
    .trimEnd()
    .split("\n")
    .map((each) => JSON.parse(each));
const folderOf = async (cast) => hostFolder(await manifestOf(cast));
const copier = (keys) => [
  observerGuest(`(call $sink.write (text "rows") (payload))`),
  { grants: ["sink:rows"], ...keys },
];
const rowsOf = (folder) => parsed(readFileSync(folder.path(".tenterhook/sinks/rows.jsonl"), "utf8"));

test("the demo tells the whole story, and leaves a folder that verifies", async () => {
  const dir = join(scratch(), "demo");
  const { status, stdout, stderr } = await tenterhook(["demo", "--dir", dir]);
  expect([status, stderr]).toEqual([0, ""]);
  const scenes = [
    /5 modules registered/,
    /shell-guard: proceed .*\n.*=> proceeded/,
    /=> proceeded with .*DB_PASSWORD=\[REDACTED\]/,
    /=> aborted: .*rm -rf/,
    /runaway: stopped after 10,000,000 fuel .*\n.*shell-guard: proceed/,
    /runaway: quarantined/,
    /crasher +1 +quarantined \(panic/,
    /digest-mismatch/,
    /Verified: 8 receipts/,
  ];
  for (const scene of scenes) expect(stdout).toMatch(scene);
  expect((await tenterhook(["audit", "verify", "--dir", dir])).status).toBe(0);
});

test("run answers each line in order; a bad one gets an error, the rest still run, and the status is 2", async () => {
  const { dir } = await folderOf({ "hook.a": [touchy(), { quarantine_after: 1 }] });
  const input = [
    line({ payload: { a: 1 } }),
    "\n",
    "{oops\n",
    line({ point: "tool.pre", text: "" }),
    line({ text: "!" }),
    line({ base64: "/w==" }),
  ].join("");
  const { status, stdout, stderr } = await tenterhook(["run", "--dir", dir], { input });
  expect(parsed(stdout)).toEqual([
    {
      outcome: "proceeded",
      payload: { a: 1 },
      hooks: [{ name: "a", verdict: "proceed", fuel: expect.any(Number), host_fuel: 0 }],
    },
    { error: expect.stringContaining("not JSON"), line: 3 },
    { error: expect.stringContaining("Did you mean"), line: 4 },
    {
      outcome: "proceeded",
      text: "!",
      hooks: [{ name: "a", trap_class: "panic", cause: "unreachable", fuel: expect.any(Number), host_fuel: 0 }],
    },
    { outcome: "proceeded", base64: "/w==", hooks: [{ name: "a", quarantined: true }] },
  ]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("a is quarantined")]);
});

test("run waits for a deferring observer, and an abort is an outcome that cannot steer the terminal", async () => {
  const folder = await folderOf({
    "hook.no": [hookGuest(`(call $abort (text "\\u009b2J"))`)],
    "observer.copy": copier({ queue: 4 }),
  });
  writeFileSync(folder.path("events.jsonl"), Array.from({ length: 100 }, (_, n) => line({ payload: { n } })).join(""));
  const { status, stdout } = await tenterhook(["run", "events.jsonl"], { cwd: folder.dir });
  expect([status, rowsOf(folder).length, stdout.includes("\u009b")]).toEqual([0, 100, false]);
  expect(parsed(stdout)[0]).toMatchObject({ outcome: "aborted", by: "no", reason: "\u009b2J" });
});

test("a running `run --watch` follows a release and a new manifest, and finishes its rows on SIGTERM", async () => {
  const cast = { "hook.a": [touchy(), { quarantine_after: 1 }], "observer.copy": copier() };
  const folder = await folderOf(cast);
  const child = spawn(process.execPath, [CLI, "run", "--watch"], { cwd: folder.dir });
  const answers = createInterface(child.stdout)[Symbol.asyncIterator]();
  let sent = 0;
  const send = async (text) => {
    sent++;
    child.stdin.write(line({ text }));
    return JSON.parse((await answers.next()).value);
  };
  try {
    await send("!");
    expect((await tenterhook(["release", "a", "--reason", "mended"], { cwd: folder.dir })).stdout).toMatch(
      /Released a: receipt 3/,
    );
    await vi.waitFor(async () => expect((await send("ok")).hooks[0].verdict).toBe("proceed"), 20_000);
    folder.update(await manifestOf({ ...cast, "hook.a": [writer("new")] }));
    await vi.waitFor(async () => expect((await send("ok")).text).toBe("new"), 20_000);
  } finally {
    child.kill("SIGTERM");
  }
  expect([(await once(child, "close"))[0], rowsOf(folder).length]).toEqual([143, sent]);
});

test("register, disable, enable and list", async () => {
  const { dir } = await folderOf({ "hook.a": [touchy()] });
  const run = (...args) => tenterhook([...args, "--dir", dir]);
  expect((await run("register")).stdout).toMatch(/serial 1, signed by sha256:\w+ \(ecdsa-p256\).\n.*\na +hook +active/);
  expect(JSON.parse((await run("disable", "a", "--json", "--by", "ops")).stdout)).toMatchObject({
    type: "ModuleDisable",
    by: "ops",
  });
  expect(JSON.parse((await run("list", "--json")).stdout).modules).toMatchObject([{ name: "a", status: "disabled" }]);
  await run("enable", "a");
  expect((await run("list")).stdout).toMatch(/a +hook +active/);
});

test("call takes its input from an argument, stdin or a file as Windows saves it", async () => {
  const folder = await folderOf({
    "tool.a": [toolGuest([{ name: "echo", description: "says it back", inputSchema: '{"type":"object"}' }])],
  });
  const call = (args, input) => tenterhook(["call", ...args], { cwd: folder.dir, input });
  writeFileSync(folder.path("input.json"), Buffer.from('\uFEFF{"é":3}', "utf16le"));
  expect((await call(["ECHO", '{"a":1}'])).stdout).toBe('{"a":1}');
  expect(JSON.parse((await call(["echo", "--json"], '{"a":2}')).stdout)).toMatchObject({
    payload: { a: 2 },
    module: "a",
  });
  expect((await call(["echo", "--file", "input.json"])).stdout).toBe('{"é":3}');
  expect((await call(["--list"])).stdout).toMatch(/echo +a +says it back/);
  expect(await call(["echo", "[]"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("does not fit the schema"),
  });
});

test.each([
  [["run", "absent.jsonl"], 2, /absent.jsonl does not exist/],
  [["run"], 2, /tenterhook init/],
  [["list"], 2, /tenterhook init/],
  [["release", "a"], 2, /--reason/],
  [["lsit"], 2, /Did you mean list/],
])("%j outside a host folder fails with a remedy and no stack", async (args, status, message) => {
  const result = await tenterhook(args, { cwd: scratch() });
  expect(result).toMatchObject({ status, stdout: "", stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/\n\s+at /);
});

test.each(["list", "run"])("%s ends quietly when its reader has gone", async (command) => {
  const { dir } = await folderOf({});
  const child = spawn(process.execPath, [CLI, command, "--dir", dir]);
  child.stdout.destroy();
  // The input stays open, so `run` must end for want of a reader.
  child.stdin.on("error", () => {}).write(line({ text: "" }));
  const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
  expect([status, stderr.join("")]).toEqual([0, ""]);
});
