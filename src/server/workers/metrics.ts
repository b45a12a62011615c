// Workers' series stay apart under a `worker` label. A sum would fall whenever one of them was replaced, and
// Prometheus would take what is left for a burst of new events.

/** A family in the text format. Each sample is what follows the name: its labels, if any, a space and its value. */
export function metricFamily(name: string, help: string, samples: readonly string[]): string {
  const full = `tenterhook_${name}`;
  const head = [`# HELP ${full} ${help}`, `# TYPE ${full} ${name.endsWith("_total") ? "counter" : "gauge"}`];
  return `${[...head, ...samples.map((sample) => full + sample)].join("\n")}\n`;
}

/** One exposition from those of several workers, with each family's lines together, as the format requires. */
export function mergeMetrics(texts: Iterable<readonly [worker: number, text: string]>): string {
  const families = new Map<string, Set<string>>();
  for (const [worker, text] of texts) {
    for (const line of text.split("\n")) {
      const [, comment, name, brace] = /^(# \w+ )?(\w+)(\{?)/.exec(line) ?? [];
      if (name === undefined) continue;
      const label = `${name}{worker="${worker}"${brace ? "," : "}"}`;
      const merged = comment ? line : label + line.slice(name.length + (brace ? 1 : 0));
      families.set(name, (families.get(name) ?? new Set<string>()).add(merged));
    }
  }
  return Array.from(families.values(), (lines) => `${[...lines].join("\n")}\n`).join("");
}
