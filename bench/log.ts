// A log of a million receipts: `audit verify` beside reading and hashing it, and `openHost` beside an empty log.
import { execFileSync } from "node:child_process";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { openAudit, openHost, type ReceiptBody } from "tenterhook";
import { fillLog } from "#dist/ledger/fill.js";
import { median, type Row } from "./harness.js";
import type { Measure, Work } from "./log-work.js";

const RECEIPTS = 1_000_000;
const POINT = "tool.pre_execute";
const MB = 1e6 / 2 ** 20;

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

function makeFolder(dir: string): void {
  const cli = (...args: string[]): unknown =>
    execFileSync(process.execPath, [here("../../dist/cli/main.js"), ...args, "--dir", dir]);
  cli("init");
  for (const file of ["plugins/shell-guard", "plugins/redact", "fixtures/guests/spin"]) {
    cli("add", here(`../../${file}.wasm`), "--point", POINT, "--quarantine-after", "1");
  }
  cli("sign");
}

/** Repeats the receipts of a real run: three modules are registered, and one is quarantined and released. */
async function fill(dir: string): Promise<void> {
  const host = await openHost({ dir });
  host.dispatch({ point: POINT, payload: Buffer.from("{}") });
  await host.settle();
  await host.release("spin", { by: "operator", reason: "The loop is bounded now." });
  await host.close();
  const audit = await openAudit({ dir });
  const bodies: ReceiptBody[] = [];
  for await (const { receipt } of audit.receipts()) {
    const { schema_version, seq, prev, tick, time, host: writer, ...body } = receipt;
    bodies.push(body);
  }
  await audit.close();
  await fillLog({ dir }, RECEIPTS - bodies.length, (seq) => bodies[seq % bodies.length] as ReceiptBody);
}

/** Each run has a process of its own, so that its memory and its cold start are its own. They take turns. */
function inTurns(rounds: number, runs: readonly (readonly [Work, string, before?: () => void])[]): Measure[] {
  const samples = runs.map((): Measure[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, [work, dir, before]] of runs.entries()) {
      before?.();
      samples[index]?.push(JSON.parse(execFileSync(process.execPath, [here("log-work.js"), work, dir]).toString()));
    }
  }
  return samples.map((all) => ({ ms: median(all.map(({ ms }) => ms)), mib: Math.max(...all.map(({ mib }) => mib)) }));
}

export default async function bench(): Promise<Row[]> {
  const root = mkdtempSync(join(tmpdir(), "tenterhook-bench-"));
  const [long, empty] = [join(root, "long"), join(root, "empty")];
  try {
    makeFolder(long);
    cpSync(long, empty, { recursive: true });
    await fill(long);
    const [verify, chain, both] = inTurns(3, [
      ["verify", long],
      ["chain", long],
      ["chain-and-tree", long],
    ]) as [Measure, Measure, Measure];
    // Both hosts find their modules in the cache, so only the log differs.
    const emptyLog = (): void => {
      rmSync(join(empty, ".tenterhook"), { recursive: true, force: true });
      for (const kept of ["cache", "modules", "manifests", "signatures"]) {
        cpSync(join(long, ".tenterhook", kept), join(empty, ".tenterhook", kept), { recursive: true });
      }
    };
    const [opened, fresh] = inTurns(9, [
      ["open", long],
      ["open", empty, emptyLog],
    ]) as [Measure, Measure];
    const work = "`audit verify`, a million receipts";
    return [
      {
        work,
        beside: "reading each line and hashing it with BLAKE3",
        unit: "s",
        ours: verify.ms / 1000,
        theirs: chain.ms / 1000,
        atMost: 3,
      },
      {
        work,
        beside: "the same, and the SHA-256 Merkle tree",
        unit: "s",
        ours: verify.ms / 1000,
        theirs: both.ms / 1000,
        atMost: 3,
      },
      {
        work: "its peak resident memory",
        beside: "the bound of 200 MB",
        unit: "MiB",
        ours: verify.mib,
        theirs: 200 * MB,
        atMost: 1,
      },
      {
        work: "`openHost`, a million receipts",
        beside: "an empty log",
        unit: "ms",
        ours: opened.ms,
        theirs: fresh.ms,
        atMost: 2,
      },
    ];
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}
