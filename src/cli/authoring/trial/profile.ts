// Adds up fuel by call stack over all calls, for a table of functions and for https://www.speedscope.app.
import type { Guest } from "../../../sandbox/index.js";
import { demangle } from "../../../shared/demangle.js";
import { formatTable } from "../../../shared/terminal.js";

const TABLE_ROWS = 20;

interface FunctionFuel {
  readonly name: string;
  /** In the function's own code. */
  readonly self: number;
  /** In it and in all that it called. */
  readonly total: number;
}

export class Profile {
  private readonly frames = new Map<string, number>();
  private readonly samples = new Map<string, { readonly stack: number[]; fuel: number }>();

  add(stacks: ReturnType<Guest["profile"]>): void {
    for (const { stack: symbols, fuel } of stacks) {
      const stack = symbols.map((symbol) => this.frameOf(symbol));
      const key = stack.join();
      const sample = this.samples.get(key) ?? { stack, fuel: 0 };
      sample.fuel += fuel;
      this.samples.set(key, sample);
    }
  }

  private frameOf(symbol: string): number {
    if (!this.frames.has(symbol)) this.frames.set(symbol, this.frames.size);
    return this.frames.get(symbol) ?? 0;
  }

  private get fuel(): number {
    return [...this.samples.values()].reduce((sum, { fuel }) => sum + fuel, 0);
  }

  /** The costliest first. */
  functions(): FunctionFuel[] {
    const rows = [...this.frames.keys()].map((symbol) => ({ name: demangle(symbol), self: 0, total: 0 }));
    for (const { stack, fuel } of this.samples.values()) {
      // A recursive function is on a stack many times, and counts once.
      for (const frame of new Set(stack)) {
        const row = rows[frame];
        if (row === undefined) continue;
        row.total += fuel;
        if (frame === stack.at(-1)) row.self += fuel;
      }
    }
    return rows.sort((a, b) => b.self - a.self || b.total - a.total);
  }

  table(): string {
    const [functions, fuel] = [this.functions(), this.fuel || 1];
    const rows = functions
      .slice(0, TABLE_ROWS)
      .map(({ name, self, total }) => [self, `${((100 * self) / fuel).toFixed(1)}%`.padStart(6), total, name]);
    const more = functions.length - rows.length;
    return (
      formatTable(["self fuel", " share", "total fuel", "function"], rows) + (more > 0 ? `\n… and ${more} more` : "")
    );
  }

  speedscope(name: string): string {
    const samples = [...this.samples.values()].filter(({ fuel }) => fuel > 0);
    return JSON.stringify({
      $schema: "https://www.speedscope.app/file-format-schema.json",
      exporter: "tenterhook",
      name,
      shared: { frames: [...this.frames.keys()].map((symbol) => ({ name: demangle(symbol) })) },
      profiles: [
        {
          type: "sampled",
          name: `${name} (fuel)`,
          unit: "none",
          startValue: 0,
          endValue: this.fuel,
          samples: samples.map(({ stack }) => stack),
          weights: samples.map(({ fuel }) => fuel),
        },
      ],
    });
  }
}
