import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { archiveLog, openAudit, verifyProof } from "tenterhook";
import { beforeAll, describe, expect, test } from "vitest";
import { fillLog } from "#dist/ledger/fill.js";
import { SEGMENT_RECEIPTS } from "#dist/ledger/index.js";
import { scratch } from "../support/cli.js";
import { hostFolder } from "../support/folder.js";
import {
  all,
  bodyOf,
  chained,
  copyOf,
  dataPath,
  forged,
  linesOf,
  POINT,
  receiptsOf,
  runHost,
  SAVED_AS,
  smallLog,
  verify,
  writeLines,
} from "./support.js";

let log;
let audit;
beforeAll(async () => {
  log = await smallLog();
  audit = await openAudit({ dir: log.dir });
});

const seqs = async (source, filter) => (await all(source.receipts(filter))).map(({ seq }) => seq);

describe("filters", () => {
  test.each([
    [{}, [0, 1, 2, 3, 4]],
    [{ types: ["HookQuarantine"] }, [2]],
    [{ types: ["Register", "release"] }, [0, 1, 3]],
    [{ types: ["hook"], name: "CRASH" }, [1, 2]],
    [{ trapClass: "panic" }, [2]],
    [{ trapClass: "other" }, []],
    [{ host: "web-2" }, []],
    [{ fromTick: 1, toTick: 1 }, [2, 3, 4]],
    [{ toTick: 0 }, [0, 1]],
    [{ fromSeq: 1, limit: 2 }, [1, 2]],
    [{ limit: 0 }, []],
    [{ fromSeq: 99 }, []],
  ])("%o", async (filter, expected) => expect(await seqs(audit, filter)).toEqual(expected));

  test("a digest matches whole or by its first digits, in either case, and never as `prev`", async () => {
    const { module_digest, evidence_digest, prev } = receiptsOf(log)[2];
    expect(await seqs(audit, { digest: module_digest })).toEqual([1, 2, 3, 4]);
    expect(await seqs(audit, { digest: evidence_digest.slice(7, 19).toUpperCase() })).toEqual([2]);
    expect(await seqs(audit, { digest: prev })).toEqual([]);
  });

  test("a time stands for all of its day, minute or second", async () => {
    const times = ["01T00:00:00.000", "01T23:59:59.999", "02T00:00:00.000", "02T09:30:59.500", "02T09:31:00.000"];
    const dated = forged(log, (receipts) => {
      for (const [seq, time] of times.entries()) receipts[seq].time = `2030-01-${time}Z`;
    });
    const source = await openAudit({ dir: dated.dir });
    expect(await seqs(source, { since: "2030-01-01", until: "2030-01-01" })).toEqual([0, 1]);
    expect(await seqs(source, { since: "2030-01-02", until: "2030-01-02 11:30+02:00" })).toEqual([2, 3]);
    expect(await seqs(source, { since: new Date("2030-01-02T09:30:59.501Z") })).toEqual([4]);
  });

  test.each([
    [{ types: ["quarantene"] }, 'Did you mean "quarantine"'],
    [{ trapClass: "budget" }, "The classes are"],
    [{ digest: "xyz" }, "not a digest"],
    [{ since: "01/02/2030" }, "not a date"],
    [{ since: "2030-02-30" }, "not a date"],
    [{ until: "2030-01-02T09:30" }, "with a zone"],
    [{ limit: -1 }, "whole number"],
    [{ trap_class: "panic" }, 'Did you mean "trapClass"'],
  ])("%o is refused at once", (filter, words) => expect(() => audit.receipts(filter)).toThrow(words));
});

test("a damaged log lists its sound lines and then fails; lines that nobody signed are not listed", async () => {
  const copy = copyOf(log);
  writeLines(copy, chained([...receiptsOf(log), receiptsOf(log)[3]]).with(1, "{"));
  const source = await openAudit({ dir: copy.dir });
  const listed = [];
  const listing = async () => {
    for await (const { receipt } of source.receipts()) listed.push(receipt.seq);
  };
  await expect(listing()).rejects.toThrow("receipt 1 is not JSON");
  expect(listed).toEqual([0, 2, 3, 4]);
  await expect(source.receipt(1)).rejects.toMatchObject({ code: "log-damaged" });
  await expect(source.receipt(5)).rejects.toMatchObject({ code: "not-found" });
});

test("closing ends a listing with an error rather than early", async () => {
  const source = await openAudit({ dir: log.dir });
  const listing = source.receipts()[Symbol.asyncIterator]();
  await listing.next();
  await source.close();
  await expect(listing.next()).rejects.toThrow("closed");
  await expect(source.verify()).rejects.toThrow("closed");
});

describe("a proof", () => {
  test("holds for its own receipt and for no other", async () => {
    for (const seq of [0, 1, 2, 3, 4]) {
      const proof = await audit.prove(seq);
      for (const [other, receipt] of linesOf(log).entries()) {
        const checked = verifyProof({ receipt, proof, logKey: log.logKey });
        if (other === seq) expect(await checked).toMatchObject({ receipt: { seq }, checkpoint: { size: 5 } });
        else await expect(checked).rejects.toMatchObject({ code: "proof-invalid" });
      }
    }
  });

  test.each(Object.entries(SAVED_AS))("reads when saved %s", async (_name, save) => {
    const saved = { receipt: save(`${linesOf(log)[2]}\n`), proof: save(await audit.prove(2)) };
    expect((await verifyProof({ ...saved, logKey: log.logKey })).receipt.seq).toBe(2);
  });

  test("takes an indented receipt, but no changed one, repeated key or other log key", async () => {
    const [line, proof, logKey] = [linesOf(log)[3], await audit.prove(3), log.logKey];
    await verifyProof({ receipt: JSON.stringify(JSON.parse(line), null, 2), proof, logKey });
    for (const wrong of [
      { receipt: line.replace('"ops"', '"cto"') },
      { receipt: line.replace("{", '{"by":"cto",') },
      { logKey: (await hostFolder()).logKey },
    ]) {
      await expect(verifyProof({ receipt: line, proof, logKey, ...wrong })).rejects.toMatchObject({
        code: "proof-invalid",
      });
    }
  });
});

test("the page shows a module that a later manifest leaves out as unregistered", async () => {
  const folder = await smallLog();
  folder.update({ toml: `[hook.crash]\npoints = ["${POINT}"]` });
  await runHost(folder.dir);
  const { html } = await (await openAudit({ dir: folder.dir })).report();
  expect([...html.matchAll(/>(\w+)<\/span><\/summary>/g)].map(([, standing]) => standing)).toEqual([
    "unregistered",
    "disabled",
  ]);
});

test("a long log verifies before and after archiving, and its page stays small", async () => {
  const long = await smallLog();
  const early = readFileSync(dataPath(long, "checkpoint"));
  const bodies = receiptsOf(long).map(bodyOf);
  await fillLog({ dir: long.dir }, SEGMENT_RECEIPTS, (seq) =>
    seq % 5 === 4 ? { type: "ModuleReject", name: `m${seq}`, code: "x", reason: "y" } : bodies[seq === 5 ? 2 : seq % 2],
  );
  const size = SEGMENT_RECEIPTS + 5;
  const progress = [];
  const { html, verification } = await (await openAudit({ dir: long.dir })).report({
    onProgress: (...at) => progress.push(at),
  });
  expect(verification).toMatchObject({ ok: true, receipts: size });
  expect(progress.length).toBeGreaterThan(10);
  expect(progress.at(-1)).toEqual([size, size]);
  expect(html).toContain("The latest 1,000 of 16,389");
  expect(html).toContain("The 100 most recently active");
  expect(html.length).toBeLessThan(1_000_000);

  const segment = dataPath(long, "segments", "000000000000.jsonl");
  const sound = readFileSync(segment, "utf8");
  writeFileSync(segment, sound.replace('"m12004"', '"m00000"'));
  expect((await verify(long)).damage).toMatchObject({ kind: "edit", seq: 12_004 });
  writeFileSync(segment, sound);

  const archive = scratch();
  const { files, start } = await archiveLog({ dir: long.dir, to: archive });
  expect(start).toBe(SEGMENT_RECEIPTS);
  expect(await verify(long)).toMatchObject({ ok: true, receipts: 5, notes: [{ kind: "archived", count: start }] });
  expect(await verify(long, { checkpoint: early }, { archive })).toMatchObject({
    ok: true,
    receipts: size,
    extends: 5,
  });
  expect((await (await openAudit({ dir: long.dir })).report()).html).toContain("<b>1</b>In quarantine now");
  await expect(verify(long, { checkpoint: early })).rejects.toThrow("archived");
  await expect((await openAudit({ dir: long.dir })).receipt(0)).rejects.toThrow("archived");
  rmSync(files[0]);
  expect((await verify(long, {}, { archive })).damage).toMatchObject({ kind: "gap", seq: 0 });
});
