import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { copyOf, dataPath, linesOf, receiptsOf, SECRET, smallLog, writeLines } from "../../audit/support.js";
import { scratch, tenterhook } from "../../support/cli.js";

const REASON = '=cmd|"/c calc"!A1;@SUM(1)\n\x1b[2J\u202e';

let log;
beforeAll(async () => {
  log = await smallLog(REASON);
});

const audit = (folder, ...args) => tenterhook(["audit", ...args, "--dir", folder.dir]);

test("verify passes against a saved checkpoint, and names the first bad receipt", async () => {
  const saved = join(scratch(), "checkpoint");
  writeFileSync(saved, (await audit(log, "checkpoint")).stdout);
  expect(readFileSync(saved)).toEqual(readFileSync(dataPath(log, "checkpoint")));
  const stdout = expect.stringMatching(/verifies: 5 receipts.*extends the saved checkpoint/s);
  expect(await audit(log, "verify", "--checkpoint", saved)).toEqual({ status: 0, stdout, stderr: "" });

  const copy = copyOf(log);
  writeLines(copy, linesOf(log).toSpliced(2, 1));
  const failed = await audit(copy, "verify", "--json");
  expect(failed).toMatchObject({ status: 1, stderr: expect.stringContaining("gap at receipt 2") });
  expect(JSON.parse(failed.stdout)).toMatchObject({ ok: false, receipts: 2, damage: { kind: "gap", seq: 2 } });
});

test("list keeps a reason as text in a table, in JSON Lines and in CSV", async () => {
  const table = (await audit(log, "list")).stdout.trimEnd().split("\n");
  expect(table).toHaveLength(6);
  expect(table[4]).toMatch(/^3 .* ModuleRelease +crash +[0-9a-f]{12} +by ops: =cmd.*\\u000a\\u001b\[2J\\u202e$/);
  expect(JSON.parse((await audit(log, "list", "--json", "--type", "release")).stdout)).toEqual(receiptsOf(log)[3]);
  const [header, row] = (await audit(log, "list", "--format", "csv", "--from-seq", "3", "--limit", "1")).stdout.split(
    "\n",
  );
  expect(header).toMatch(/^seq,time,tick,host,type,name,.*,by,reason,/);
  expect(row).toContain(String.raw`,ops,"'=cmd|""/c calc""!A1;'@SUM(1)\u000a\u001b[2J\u202e",`);
  expect(await audit(log, "list", "--format", "csv", "--type", "nope")).toMatchObject({ status: 2, stdout: "" });
});

test.each([
  ["table", 5],
  ["csv", 5],
  ["jsonl", 4],
])("a damaged log is listed as %s before the command fails", async (format, lines) => {
  const copy = copyOf(log);
  writeLines(copy, linesOf(log).with(1, "{"));
  const { status, stdout, stderr } = await audit(copy, "list", "--format", format);
  expect([status, stdout.trimEnd().split("\n").length]).toEqual([1, lines]);
  expect(stderr).toContain("receipt 1 is not JSON");
});

test("a receipt and its proof are checked in a folder that has nothing else", async () => {
  const cwd = scratch();
  const shown = (await audit(log, "show", "3", "--json")).stdout;
  expect(shown).toBe(`${linesOf(log)[3]}\n`);
  writeFileSync(join(cwd, "receipt"), shown);
  writeFileSync(join(cwd, "proof"), (await audit(log, "prove", "3")).stdout);
  const check = () => tenterhook(["audit", "verify-proof", "receipt", "proof", "--log-key", log.logKey], { cwd });
  expect(await check()).toMatchObject({ status: 0, stdout: expect.stringContaining("receipt 3 is in the log") });
  writeFileSync(join(cwd, "receipt"), linesOf(log)[4]);
  expect((await check()).status).toBe(1);
  expect(await audit(log, "show", "5")).toMatchObject({ status: 2, stderr: expect.stringContaining("no receipt 5") });
});

test("replay exits with 0 for the same trap, and with 1 and the reason without evidence", async () => {
  const copy = copyOf(log);
  expect(await audit(copy, "replay", "2")).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^Reproduced.*at parse/s),
  });
  rmSync(dataPath(copy, "evidence"), { recursive: true });
  expect(await audit(copy, "replay", "2")).toMatchObject({ status: 1, stdout: expect.stringContaining("was deleted") });
});

test("report writes the page without payloads, and also for a damaged log", async () => {
  const [copy, out] = [copyOf(log), join(scratch(), "new", "report.html")];
  writeLines(copy, linesOf(log).slice(0, 4));
  expect((await audit(copy, "report", "--out", out)).status).toBe(1);
  const page = readFileSync(out, "utf8");
  expect(page).toContain("does not verify: truncation at receipt 4");
  expect(page).toContain("<li>parse</li>");
  for (const payload of [SECRET, Buffer.from(SECRET).toString("base64")]) expect(page).not.toContain(payload);
});

test("after both keys are rotated, the log still verifies against a checkpoint from before", async () => {
  const folder = await smallLog();
  const saved = join(scratch(), "checkpoint");
  writeFileSync(saved, (await audit(folder, "checkpoint")).stdout);
  const steps = [
    ["keygen", "--log"],
    ["keygen", "next", "--type", "hybrid", "--retire", "operator"],
    ["sign", "--key", "next"],
    ["register"],
  ];
  for (const step of steps) expect(await tenterhook([...step, "--dir", folder.dir])).toMatchObject({ status: 0 });
  const { stdout } = await audit(folder, "verify", "--checkpoint", saved, "--json");
  expect(JSON.parse(stdout)).toMatchObject({ ok: true, receipts: 7, extends: 5 });
  expect(receiptsOf(folder)[6].attestation_class).toBe("hybrid");
  expect(await audit(folder, "verify", "--log-key", folder.logKey)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining("wrong-key"),
  });
});
