// One measured run for the log bench: `node log-work.js WORK DIR` prints its time and its peak memory.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { openAudit, openHost } from "tenterhook";
import { MerkleTree } from "#dist/ledger/index.js";
import { digestOf } from "#dist/trust/index.js";
import { elapsed } from "./harness.js";

export interface Measure {
  readonly ms: number;
  readonly mib: number;
}

export type Work = keyof typeof WORK;

function eachLine(dir: string, visit: (line: Buffer) => void): void {
  const data = join(dir, ".tenterhook");
  const segments = readdirSync(join(data, "segments")).map((name) => join("segments", name));
  for (const file of [...segments.sort(), "receipts.jsonl"]) {
    const bytes = readFileSync(join(data, file));
    for (let start = 0, end = bytes.indexOf(10); end >= 0; start = end + 1, end = bytes.indexOf(10, start)) {
      visit(bytes.subarray(start, end));
    }
  }
}

const WORK = {
  async verify(dir: string): Promise<void> {
    const { damage } = await (await openAudit({ dir })).verify();
    if (damage !== undefined) throw new Error(damage.problem);
  },
  chain: (dir: string): void => eachLine(dir, digestOf),
  "chain-and-tree"(dir: string): void {
    const tree = new MerkleTree();
    eachLine(dir, (line) => {
      digestOf(line);
      tree.append(line);
    });
  },
  async open(dir: string): Promise<void> {
    await (await openHost({ dir })).close();
  },
};

const [work, dir] = process.argv.slice(2) as [Work, string];
// The fast BLAKE3 starts asynchronously, and the baselines never yield. Without it they would be easy to beat.
await setTimeout(250);
const measure: Measure = { ms: await elapsed(() => WORK[work](dir)), mib: process.resourceUsage().maxRSS / 1024 };
console.log(JSON.stringify(measure));
