import { mkdir, writeFile } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import type { ComponentInfo, ToolDescriptor } from "../../../sandbox/index.js";
import { TenterhookError } from "../../../shared/errors.js";
import type { Line } from "../../../shared/lines.js";
import { counted } from "../../../shared/receipt-text.js";
import { printable } from "../../../shared/terminal.js";
import { openLines } from "../../input.js";
import { report, say, streamLine, warn } from "../../output.js";
import { type Call, type Case, parseCase } from "./cases.js";
import { readComponent } from "./component-file.js";
import { failuresOf } from "./expect.js";
import { type Entry, entryJson, entryText } from "./print.js";
import { Profile } from "./profile.js";
import type { Result } from "./result.js";
import { sampleLines } from "./samples.js";
import { settingsOf, type TryOptions } from "./settings.js";
import { Trial } from "./trial.js";

type Lines = AsyncIterable<Line> | Iterable<Line>;

function subjectOf(call: Call): Entry["about"] {
  if (call.kind === "tool") return { tool: call.name };
  return call.kind === "probe" ? { probe: call.tag } : { point: call.event.point };
}

/** Prints each result as it comes, and adds them up to an exit status. */
class Tally {
  private passed = 0;
  private failed = 0;
  private bad = 0;

  constructor(private readonly json: boolean) {}

  get status(): number {
    return this.bad > 0 ? 2 : Math.min(this.failed, 1);
  }

  get summary(): string {
    return `${this.passed} passed, ${this.failed} failed${this.bad > 0 ? `, ${counted(this.bad, "bad line")}` : ""}`;
  }

  async line(number: number, { call, key, expectations }: Case, result: Result): Promise<void> {
    const failures = failuresOf(expectations, result);
    if (failures.length === 0) this.passed++;
    await this.print({
      about: { line: number, ...subjectOf(call) },
      key,
      result,
      failures,
      tested: expectations.length > 0,
    });
  }

  /** A call that no line asked for. It is shown if it did anything, and in JSON only if it trapped. */
  async lifecycle(call: "start" | "describe" | "shutdown", result: Result): Promise<void> {
    const failures = failuresOf([], result);
    const noteworthy = result.logs.length + result.effects.length > 0 || (call === "start" && result.fuel > 0);
    if (failures.length === 0 && (this.json || !noteworthy)) return;
    await this.print({ about: { call }, key: "text", result, failures, tested: false });
  }

  async badLine(number: number, error: unknown): Promise<void> {
    if (!(error instanceof TenterhookError)) throw error;
    this.bad++;
    if (this.json) await streamLine(JSON.stringify({ error: error.message, line: number }));
    else process.stderr.write(`error: line ${number}: ${printable(error.message)}\n`);
  }

  private async print(entry: Entry): Promise<void> {
    if (entry.failures.length > 0) this.failed++;
    if (this.json) await streamLine(entryJson(entry));
    else say(`${entryText(entry)}\n`);
  }
}

async function* orSamples(lines: Lines, samples: readonly string[]): AsyncGenerator<Line> {
  let any = false;
  for await (const line of lines) {
    any = true;
    yield line;
  }
  if (any) return;
  warn(["No events were given, so a built-in sample is used:", ...samples.map(printable)].join("\n  "));
  yield* samples.map((text, index) => ({ number: index + 1, text }));
}

async function runLines(trial: Trial, { role, hasProbe }: ComponentInfo, lines: Lines, tally: Tally): Promise<void> {
  const started = trial.start();
  // A start that traps is tried again by each call, whose line may expect that.
  if (started.trap_class === undefined) await tally.lifecycle("start", started);
  let descriptors: readonly ToolDescriptor[] = [];
  if (role === "tool") {
    const [described, offered] = trial.describe();
    await tally.lifecycle("describe", described);
    if (described.trap_class !== undefined) return;
    descriptors = offered;
  }
  const subject = { role, hasProbe, tools: descriptors.map(({ name }) => name), tick: 0 };
  for await (const line of orSamples(lines, sampleLines(role, descriptors))) {
    let parsed: Case;
    try {
      if (line.error !== undefined) throw line.error;
      parsed = parseCase(line.text, subject);
    } catch (error) {
      await tally.badLine(line.number, error);
      continue;
    }
    if ("event" in parsed.call) subject.tick = parsed.call.event.tick;
    await tally.line(line.number, parsed, trial.run(parsed));
  }
  await tally.lifecycle("shutdown", trial.stop());
}

async function writeProfile(profile: Profile, module: string, options: TryOptions): Promise<void> {
  const file = options.profileOut ?? join(options.dir, `${basename(module, ".wasm")}.speedscope.json`);
  await mkdir(dirname(file), { recursive: true });
  await writeFile(file, profile.speedscope(basename(module)));
  const text = (): string => `${profile.table()}\n\nWrote ${file}, for https://www.speedscope.app.\n`;
  report(options, { profile: { file, functions: profile.functions() } }, text);
}

/** Runs `try`, and gives its exit status. */
export async function tryComponent(file: string, events: string | undefined, options: TryOptions): Promise<number> {
  const profile = options.profile || options.profileOut !== undefined ? new Profile() : undefined;
  const [component] = await readComponent(file, profile !== undefined);
  const trial = await Trial.open(component, settingsOf(component.info.role, options), options, profile);
  const lines = events === undefined && process.stdin.isTTY ? [] : await openLines(events);
  const tally = new Tally(options.json === true);
  await runLines(trial, component.info, lines, tally);
  if (profile !== undefined) await writeProfile(profile, file, options);
  if (!options.json) say(tally.summary);
  return tally.status;
}
