// Runs the named benches, or the standard set, each in a process of its own, and prints Markdown tables.
import { spawnSync } from "node:child_process";
import { availableParallelism, cpus } from "node:os";
import { fileURLToPath } from "node:url";
import type { Row } from "./harness.js";

const STANDARD = ["dispatch", "observer", "compute", "startup", "log", "serve", "growth"];

function figure(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString("en-US", { maximumFractionDigits: 4 });
}

function times(ratio: number): string {
  return ratio < 0.5 ? `1/${figure(1 / ratio)}` : figure(ratio);
}

function aim({ ours, theirs, atMost, atLeast }: Row): string {
  if (atMost !== undefined) return `≤ ${times(atMost)}, ${ours / theirs <= atMost ? "met" : "**missed**"}`;
  if (atLeast !== undefined) return `≥ ${times(atLeast)}, ${ours / theirs >= atLeast ? "met" : "**missed**"}`;
  return "";
}

function printTable(rows: readonly Row[]): void {
  if (rows.length === 0) return;
  console.log("| work | ours | beside | theirs | ours ÷ theirs | aim |\n|---|--:|---|--:|--:|---|");
  for (const row of rows) {
    const { work, ours, beside, theirs, unit } = row;
    const cells = [
      work,
      `${figure(ours)} ${unit}`,
      beside,
      `${figure(theirs)} ${unit}`,
      times(ours / theirs),
      aim(row),
    ];
    console.log(`| ${cells.join(" | ")} |`);
  }
}

const [first, ...rest] = process.argv.slice(2);
if (first === "--here") {
  const bench: { default: () => Promise<Row[]> } = await import(`./${rest[0]}.js`);
  printTable(await bench.default());
} else {
  console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`);
  for (const name of first === undefined ? STANDARD : [first, ...rest]) {
    console.log(`\n### ${name}\n`);
    const args = ["--expose-gc", "--no-warnings", fileURLToPath(import.meta.url), "--here", name];
    if (spawnSync(process.execPath, args, { stdio: "inherit" }).status !== 0) process.exitCode = 1;
  }
}
