/** One comparison: our figure beside another's from the same run. */
export interface Row {
  readonly work: string;
  readonly beside: string;
  readonly unit: "ns" | "µs" | "ms" | "s" | "MiB" | "req/s";
  readonly ours: number;
  readonly theirs: number;
  /** The aim for `ours / theirs`, if there is one. */
  readonly atMost?: number;
  readonly atLeast?: number;
}

export function percentile(samples: ArrayLike<number>, fraction: number): number {
  const sorted = Float64Array.from(samples).sort();
  return sorted[Math.min(sorted.length - 1, Math.floor(fraction * sorted.length))] ?? Number.NaN;
}

export function median(samples: ArrayLike<number>): number {
  return percentile(samples, 0.5);
}

/** How many milliseconds one run of `work` takes. */
export async function elapsed(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Does its work `count` times. The loop is the contender's own, so that V8 optimises each apart from the others. */
export type Contender = (count: number) => unknown;

const ROUND_MS = 25;

/** The median nanoseconds per repetition of each contender. They take turns, so that drift hits all alike. */
export async function race<Name extends string>(
  contenders: Record<Name, Contender>,
  rounds = 21,
): Promise<Record<Name, number>> {
  const lanes = [];
  for (const [name, contender] of Object.entries<Contender>(contenders)) {
    // Finding the count that fills a round is the warm-up too.
    let count = 1;
    await contender(count);
    while ((await elapsed(() => contender(count))) < ROUND_MS) count *= 2;
    lanes.push({ name, contender, count, samples: [] as number[] });
  }
  for (let round = 0; round < rounds; round++) {
    for (const { contender, count, samples } of lanes) {
      samples.push(((await elapsed(() => contender(count))) * 1e6) / count);
    }
  }
  return Object.fromEntries(lanes.map(({ name, samples }) => [name, median(samples)])) as Record<Name, number>;
}
