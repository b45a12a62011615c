export const INTERN = "agent::intern";
export const STRIKES = 2;

/** The demo's modules: each with its file in the package, its part in the story and its manifest keys. */
export const CAST = [
  {
    name: "shell-guard",
    file: "plugins/shell-guard.wasm",
    part: "refuses dangerous shell commands (C)",
    keys: { points: ["tool.pre_execute"], priority: 20, on_failure: "closed" },
  },
  {
    name: "redact",
    file: "plugins/redact.wasm",
    part: "masks secrets in a tool's output (C)",
    keys: { points: ["tool.post_execute"] },
  },
  {
    name: "usage",
    file: "plugins/usage.wasm",
    part: "writes a row for each event (AssemblyScript)",
    keys: { points: ["tool.*"], grants: ["sink:usage"] },
  },
  {
    name: "runaway",
    file: "fixtures/guests/spin.wasm",
    part: `loops for ever, on the events of ${INTERN}`,
    keys: { points: ["tool.pre_execute"], match: INTERN, priority: 10, quarantine_after: STRIKES },
  },
  {
    name: "crasher",
    file: "fixtures/guests/crash-observer.wasm",
    part: `crashes, on the events of ${INTERN}`,
    keys: { points: ["tool.pre_execute"], match: INTERN },
  },
] as const;
