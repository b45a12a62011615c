import { appendFileSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { openAudit } from "tenterhook";
import { beforeAll, describe, expect, test } from "vitest";
import { fillLog } from "#dist/ledger/fill.js";
import { openLedger } from "#dist/ledger/index.js";
import { digestOf } from "#dist/trust/index.js";
import { signBytes } from "#dist/trust/signature/sign.js";
import { scratch } from "../support/cli.js";
import { hostFolder } from "../support/folder.js";
import {
  blobPath,
  bodyOf,
  chained,
  copyOf,
  dataPath,
  forged,
  linesOf,
  oneHook,
  receiptsOf,
  runHost,
  SAVED_AS,
  smallLog,
  verify,
  writeLines,
} from "./support.js";

let log;
let checkpoint;
beforeAll(async () => {
  log = await smallLog();
  checkpoint = readFileSync(dataPath(log, "checkpoint"), "utf8");
});

const kindAndSeq = ({ damage }) => [damage?.kind, damage?.seq];

function withLines(change) {
  const copy = copyOf(log);
  writeLines(copy, change(linesOf(copy)));
  return copy;
}

test("a copy with no private key verifies, and nothing in it is written", async () => {
  const copy = copyOf(log);
  const times = () =>
    readdirSync(copy.dir, { recursive: true }).map((name) => [name, statSync(copy.path(name)).mtimeMs]);
  const before = times();
  expect(await verify(copy)).toEqual({
    ok: true,
    receipts: 5,
    checkpoint: { origin: "tenterhook/test", size: 5, root: checkpoint.split("\n")[2], log_key: log.logKey },
    stored: { manifests: 1, modules: 2, evidence: 1 },
    notes: [],
  });
  await (await openAudit({ dir: copy.dir })).replay(2);
  expect(times()).toEqual(before);
});

test("every changed byte of the log is an edit of the receipt that it is in", async () => {
  const copy = copyOf(log);
  // With no policy and no snapshot to read, thousands of runs stay quick.
  for (const file of [copy.path("trust.toml"), dataPath(copy, "snapshot")]) rmSync(file);
  const original = readFileSync(dataPath(copy, "receipts.jsonl"));
  const wrong = [];
  let seq = 0;
  for (const [at, byte] of original.entries()) {
    const changed = Buffer.from(original);
    changed[at] ^= 1;
    writeFileSync(dataPath(copy, "receipts.jsonl"), changed);
    const { damage } = await verify(copy, {}, { logKey: log.logKey });
    if (damage?.kind !== "edit" || damage.seq !== seq) wrong.push({ at, seq, damage });
    if (byte === 10) seq++;
  }
  expect(seq).toBe(5);
  expect(wrong).toEqual([]);
});

test("every changed byte of the checkpoint is found", async () => {
  const copy = copyOf(log);
  const kinds = new Set();
  for (let at = 0; at < Buffer.byteLength(checkpoint); at++) {
    const changed = Buffer.from(checkpoint);
    changed[at] ^= 1;
    writeFileSync(dataPath(copy, "checkpoint"), changed);
    kinds.add((await verify(copy)).damage?.kind);
  }
  expect([...kinds].sort()).toEqual(["checkpoint", "wrong-key"]);
});

test("a log verifies while a host is appending to it", async () => {
  const folder = await oneHook();
  await runHost(folder.dir, [], {}, async (host) => {
    for (let size = 1; size < 20; size++) {
      const decided = host[size % 2 === 1 ? "disable" : "enable"]("only", { reason: "again" });
      const { damage, receipts } = await verify(folder);
      expect(damage).toBeUndefined();
      expect(receipts).toBeOneOf([size, size + 1]);
      await decided;
    }
  });
});

describe("damage by someone without the key", () => {
  test.each([
    ["the first receipt removed", (lines) => lines.slice(1), "gap", 0],
    ["two removed from the middle", (lines) => lines.toSpliced(1, 2), "gap", 1],
    ["two swapped", ([a, b, c, d, e]) => [a, b, d, c, e], "reordering", 2],
    ["one moved to the end", ([a, b, c, d, e]) => [a, c, d, e, b], "reordering", 1],
    ["one repeated", (lines) => lines.toSpliced(2, 0, lines[1]), "reordering", 2],
    ["the last removed", (lines) => lines.slice(0, -1), "truncation", 4],
    ["all removed", () => [], "truncation", 0],
    ["a blank line added", (lines) => lines.toSpliced(3, 0, ""), "edit", 3],
    ["line endings changed", (lines) => lines.map((line) => `${line}\r`), "edit", 0],
    ["a chained line added", () => chained([...receiptsOf(log), receiptsOf(log)[3]]), "uncovered", 5],
    [
      "an edit with the chain recomputed",
      () => chained(receiptsOf(log).with(3, { ...receiptsOf(log)[3], by: "x" })),
      "rewrite",
      undefined,
    ],
  ])("%s", async (_name, change, kind, seq) => {
    expect(kindAndSeq(await verify(withLines(change)))).toEqual([kind, seq]);
  });

  test("a cut in the last line is a truncation, and a torn line after it is only noted", async () => {
    const [cut, torn] = [copyOf(log), copyOf(log)];
    writeFileSync(dataPath(cut, "receipts.jsonl"), linesOf(log).join("\n").slice(0, -20));
    appendFileSync(dataPath(torn, "receipts.jsonl"), '{"by":"o');
    expect(kindAndSeq(await verify(cut))).toEqual(["truncation", 4]);
    expect(await verify(torn)).toMatchObject({ ok: true, notes: [{ kind: "torn-line", seq: 5 }] });
  });

  test("a missing checkpoint is damage, and a missing log is an error", async () => {
    const copy = copyOf(log);
    rmSync(dataPath(copy, "checkpoint"));
    expect((await verify(copy)).damage?.kind).toBe("checkpoint");
    await expect(verify({ dir: scratch() })).rejects.toMatchObject({ code: "not-found" });
  });
});

describe("the key", () => {
  test("comes from the option or another folder before the log's own trust.toml", async () => {
    const other = await hostFolder();
    expect((await verify(log, {}, { logKey: other.logKey })).damage?.kind).toBe("wrong-key");
    expect((await verify(log, {}, { trustDir: other.dir })).damage?.kind).toBe("wrong-key");
    expect((await verify(log, {}, { logKey: [other.logKey, log.logKey] })).ok).toBe(true);
  });

  test("alone verifies the log, and the result says that signatures went unchecked", async () => {
    const copy = copyOf(log);
    rmSync(copy.path("trust.toml"));
    const notes = [{ kind: "signatures-unchecked", count: 2 }];
    expect(await verify(copy, {}, { logKey: log.logKey })).toMatchObject({ ok: true, notes });
    await expect(verify(copy)).rejects.toMatchObject({ code: "not-found" });
  });
});

describe("a saved checkpoint", () => {
  test("exposes what the key's holder cut off or rewrote", async () => {
    const cut = forged(log, (receipts) => receipts.splice(2));
    const rewritten = forged(log, (receipts) => Object.assign(receipts[3], { by: "someone else" }));
    expect([(await verify(cut)).ok, (await verify(rewritten)).ok]).toEqual([true, true]);
    expect(kindAndSeq(await verify(cut, { checkpoint }))).toEqual(["truncation", 2]);
    expect(kindAndSeq(await verify(rewritten, { checkpoint }))).toEqual(["rewrite", undefined]);
  });

  test("of each earlier size is extended", async () => {
    for (let size = 0; size <= 5; size++) {
      const earlier = readFileSync(
        dataPath(
          forged(log, (receipts) => receipts.splice(size)),
          "checkpoint",
        ),
      );
      expect(await verify(log, { checkpoint: earlier })).toMatchObject({ ok: true, extends: size });
    }
  });

  test.each(Object.entries(SAVED_AS))("reads when saved %s", async (_name, save) => {
    expect(await verify(log, { checkpoint: save(checkpoint) })).toMatchObject({ ok: true, extends: 5 });
  });

  test("that is no checkpoint, or is given under a misspelt key, is refused", async () => {
    await expect(verify(log, { checkpoint: "" })).rejects.toMatchObject({ code: "usage" });
    await expect(verify(log, { checkPoint: checkpoint })).rejects.toThrow('Did you mean "checkpoint"');
  });

  test("is not needed where an older log was put back beside a newer snapshot", async () => {
    const cut = forged(log, (receipts) => receipts.splice(2));
    writeFileSync(dataPath(cut, "snapshot"), readFileSync(dataPath(log, "snapshot")));
    expect(kindAndSeq(await verify(cut))).toEqual(["truncation", 2]);
  });
});

describe("stored files", () => {
  test.each([
    ["manifests", "manifest_digest", 0],
    ["signatures", "signature_digest", 0],
    ["modules", "module_digest", 1],
  ])("%s may be neither altered nor missing", async (kind, field, seq) => {
    const copy = copyOf(log);
    const file = blobPath(copy, kind, receiptsOf(log)[seq][field]);
    appendFileSync(file, " ");
    expect((await verify(copy)).damage).toMatchObject({
      kind: "unsupported",
      seq,
      problem: expect.stringContaining("was altered"),
    });
    rmSync(file);
    expect((await verify(copy)).damage).toMatchObject({
      kind: "unsupported",
      seq,
      problem: expect.stringContaining("is missing"),
    });
  });

  test("evidence may be deleted, but not altered", async () => {
    const copy = copyOf(log);
    const file = blobPath(copy, "evidence", receiptsOf(log)[2].evidence_digest);
    appendFileSync(file, " ");
    expect(kindAndSeq(await verify(copy))).toEqual(["unsupported", 2]);
    rmSync(file);
    expect(await verify(copy)).toMatchObject({ ok: true, notes: [{ kind: "evidence-deleted", seq: 2, count: 1 }] });
  });

  test("provenance must be a signed statement about the module", async () => {
    const folder = await oneHook(undefined, { keys: 'provenance = "built.json"' });
    const about = (bytes) =>
      Buffer.from(signBytes(bytes, "only", folder.key, { type: "https://slsa.dev/provenance/v1", value: {} }));
    writeFileSync(folder.path("built.json"), about(readFileSync(folder.path("modules/only.wasm"))));
    await runHost(folder.dir);
    expect((await verify(folder)).ok).toBe(true);
    const swapped = forged(folder, ([receipt], copy) => {
      const other = about(Buffer.from("another module"));
      receipt.provenance_digest = digestOf(other);
      writeFileSync(blobPath(copy, "provenance", receipt.provenance_digest), other);
    });
    expect(kindAndSeq(await verify(swapped))).toEqual(["unsupported", 0]);
  });

  test("an unsigned manifest is noted", async () => {
    const folder = await oneHook();
    rmSync(folder.path("manifest.toml.sigstore.json"));
    await runHost(folder.dir, [], { allowUnsigned: true });
    await runHost(folder.dir, [], { allowUnsigned: true });
    expect(await verify(folder)).toMatchObject({ ok: true, notes: [{ kind: "unsigned-manifest", seq: 0, count: 2 }] });
  });

  test("a signer must be in the auditor's policy, where it may be retired", async () => {
    const policy = readFileSync(log.path("trust.toml"), "utf8");
    const under = (text) => {
      const trustDir = scratch();
      writeFileSync(`${trustDir}/trust.toml`, text);
      return verify(log, {}, { trustDir });
    };
    expect((await under(policy.replace("[signer.operator]", "[signer.operator]\nretired = true"))).ok).toBe(true);
    expect((await under(policy.replace("\n", "\nthreshold = 2\n"))).notes).toMatchObject([{ kind: "below-policy" }]);
    expect((await under(policy.replace(/\[signer[^[]*/, ""))).damage?.remedy).toContain("retired = true");
  });
});

describe("a false receipt under a good signature", () => {
  const OTHER = `blake3:${"ab".repeat(32)}`;
  test.each([
    [1, { module_digest: OTHER }, "pins"],
    [1, { name: "ghost" }, "has no module"],
    [1, { type: "ToolModuleRegister" }, "the role hook"],
    [1, { manifest_serial: 9 }, "the serial 1"],
    [1, { attestation_class: "hybrid" }, "the class ecdsa-p256"],
    [1, { signers: ["sha256:00"] }, "not in trust.toml"],
    [1, { signature_digest: undefined }, "names no signature"],
    [1, { provenance_digest: OTHER }, "provenance"],
    [2, { attestation_class: "hybrid" }, "No earlier receipt registers"],
    [2, { type: "ToolQuarantine" }, "the role hook"],
    [2, { module_digest: OTHER }, "pins"],
    [3, { tick: 0 }, "tick goes back"],
  ])("receipt %i with %o", async (seq, change, words) => {
    const { damage } = await verify(forged(log, (receipts) => Object.assign(receipts[seq], change)));
    expect(damage).toMatchObject({ kind: "unsupported", seq, problem: expect.stringContaining(words) });
  });

  test("a register receipt that repeats a true one with another claim", async () => {
    const copy = forged(log, (receipts) => receipts.push({ ...receipts[0], tick: 9, attestation_class: "hybrid" }));
    expect(kindAndSeq(await verify(copy))).toEqual(["unsupported", 5]);
  });

  test("is still told from a true one after more admissions than are remembered", async () => {
    const [, { module_digest }, quarantine] = receiptsOf(log);
    const folder = await hostFolder();
    const names = Array.from({ length: 100 }, (_, index) => `m${index}`);
    const entries = names.map(
      (name) => `[hook.${name}]\npath = "m.wasm"\ndigest = "${module_digest}"\npoints = ["tool.pre_execute"]`,
    );
    const ledger = await openLedger({ dir: folder.dir, host: "a", onWarning: expect.fail });
    await ledger.store("module", module_digest, readFileSync(log.path("modules/crash.wasm")));
    const bodies = [];
    for (let serial = 1; serial <= 101; serial++) {
      const bytes = Buffer.from(`schema_version = 1\nname = "many"\nserial = ${serial}\n${entries.join("\n")}`);
      const admission = {
        manifest_digest: digestOf(bytes),
        manifest_serial: serial,
        attestation_class: "none",
        signers: [],
      };
      await ledger.store("manifest", admission.manifest_digest, bytes);
      bodies.push(...names.map((name) => ({ type: "HookModuleRegister", name, module_digest, ...admission })));
    }
    await ledger.close();
    for (const attestation_class of ["none", "hybrid"]) {
      bodies.push({ ...bodyOf(quarantine), name: "m0", manifest_digest: bodies[0].manifest_digest, attestation_class });
    }
    await fillLog({ dir: folder.dir }, bodies.length, (seq) => bodies[seq]);
    expect(await verify(folder)).toMatchObject({ damage: { seq: 10_101 }, stored: { manifests: 101 } });
  });

  test("a rollback to an earlier manifest", async () => {
    const folder = await oneHook();
    await runHost(folder.dir);
    folder.update();
    await runHost(folder.dir);
    const { damage } = await verify(forged(folder, (receipts) => receipts.push(receipts[0])));
    expect(damage).toMatchObject({ seq: 2, problem: expect.stringContaining("rollback from serial 2") });
  });
});
