import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fillLog } from "#dist/ledger/fill.js";
import { verifyConsistency, verifyInclusion } from "#dist/ledger/format/proofs.js";
import { checkpointOf, GENESIS, proveConsistency, proveInclusion, SEGMENT_RECEIPTS } from "#dist/ledger/index.js";
import { reading, register, write } from "../../ledger/support.js";
import { ROOT, run, scratch } from "../../support/cli.js";
import { hostFolder } from "../../support/folder.js";

const REMEDY = "Run `bash .ci/tools/tlog.sh`.";
const base64 = (text) => Buffer.from(text, "base64");

test.each([
  [
    "inclusion",
    (c, proof) => verifyInclusion(base64(c.leafHash), c.leafIdx, proof, { size: c.treeSize, root: base64(c.root) }),
  ],
  [
    "consistency",
    (c, proof) =>
      verifyConsistency({ size: c.size1, root: base64(c.root1) }, { size: c.size2, root: base64(c.root2) }, proof),
  ],
])("every %s vector of transparency-dev/merkle gets the right answer", (kind, verify) => {
  const folder = join(process.env.TENTERHOOK_VECTORS ?? "", "merkle", kind);
  if (!existsSync(folder))
    throw new Error("Set TENTERHOOK_VECTORS to a folder whose `merkle` holds that project's test data.");
  const names = readdirSync(folder, { recursive: true }).filter((name) => name.endsWith(".json"));
  const cases = names.map((name) => ({ name, ...JSON.parse(readFileSync(join(folder, name), "utf8")) }));
  expect(new Set(cases.map(({ wantErr }) => wantErr))).toEqual(new Set([true, false]));
  expect(cases.filter((c) => verify(c, (c.proof ?? []).map(base64)) === c.wantErr)).toEqual([]);
});

async function askGo(cases) {
  const program = join(ROOT, ".tools/tlog-check");
  if (!existsSync(program)) throw new Error(`The Go verifier is not built. ${REMEDY}`);
  const { stdout, stderr } = await run(program, [], { input: JSON.stringify(cases) });
  expect(stderr).toBe("");
  const results = JSON.parse(stdout);
  expect(results).toHaveLength(cases.length);
  return results;
}

const otherDigit = (text, at) => `${text.slice(0, at)}${text[at] === "A" ? "B" : "A"}${text.slice(at + 1)}`;

test("Go's note and tlog accept our checkpoints and proofs, and refuse damaged ones", async () => {
  const [{ dir, logKey: key }, stranger] = [await hostFolder(), await hostFolder()];
  const [checkpoints, inclusions, consistencies, body] = [[], [], [], register("é")];
  for (const size of [1, 2, 3, 4, 5, 6, 7, 8, 9, SEGMENT_RECEIPTS, 2 * SEGMENT_RECEIPTS + 5]) {
    await fillLog({ dir }, size - (checkpoints.at(-1)?.size ?? 0), () => body);
    await reading({ dir }, async (reader, trust) => {
      checkpoints.push(checkpointOf(reader, trust));
      for (const seq of size < 10 ? Array(size).keys() : [0, SEGMENT_RECEIPTS - 1, size - 1]) {
        const { proof, line } = await proveInclusion(reader, trust, seq);
        inclusions.push({ key, proof, line: `${line}` });
      }
      for (const earlier of checkpoints) {
        const hashes = (await proveConsistency(reader, trust, earlier)).map((hash) => hash.toString("base64"));
        consistencies.push({ key, earlier: `${earlier.note}`, later: `${reader.checkpoint}`, hashes });
      }
    });
  }
  expect(new Set(await askGo([...inclusions, ...consistencies]))).toEqual(new Set(["ok"]));

  const damaged = [
    ...inclusions.flatMap((c) => [
      { ...c, line: `${c.line} ` },
      { ...c, key: stranger.logKey },
      { ...c, proof: c.proof.replace(/index (\d+)/, (_, index) => `index ${Number(index) + 1}`) },
      { ...c, proof: otherDigit(c.proof, c.proof.length - 10) },
      ...[...c.proof.matchAll(/^\S{43}=$/gm)].map(({ index }) => ({ ...c, proof: otherDigit(c.proof, index) })),
    ]),
    ...consistencies.flatMap((c) =>
      c.hashes.map((hash, at) => ({ ...c, hashes: c.hashes.with(at, otherDigit(hash, 0)) })),
    ),
  ];
  expect(await askGo(damaged)).not.toContain("ok");
});

test("b3sum checks the chain", async () => {
  const { dir, path } = await hostFolder();
  await write({ dir }, [register("a"), register("é😀\ud800\n")], [register("x".repeat(5000)), register("d")]);
  const lines = readFileSync(path(".tenterhook/receipts.jsonl"), "utf8").split("\n").slice(0, -1);
  const cwd = scratch();
  for (const [seq, line] of lines.entries()) writeFileSync(join(cwd, `${seq}`), line);
  const { stdout } = await run("b3sum", ["--no-names", "0", "1", "2"], { cwd }).catch(() =>
    expect.fail(`No b3sum. ${REMEDY}`),
  );
  const sums = stdout
    .trim()
    .split("\n")
    .map((sum) => `blake3:${sum}`);
  expect(lines.map((line) => JSON.parse(line).prev)).toEqual([GENESIS, ...sums]);
});
