import { defineConfig } from "vitest/config";
import { BaseSequencer } from "vitest/node";

/** The toolchains' files take minutes each. Begun last, one would leave the other core idle at the end. */
class ToolchainsFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId }) => (moduleId.includes("/interop/languages/") ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b));
  }
}

// Tests load the built package natively, as users do, so that worker threads and child processes find it too.
const common = { server: { deps: { external: [/\/dist\//] } }, testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    sequence: { sequencer: ToolchainsFirst },
    projects: [
      { test: { ...common, name: "node", include: ["test/**/*.test.ts"], exclude: ["test/interop/**"] } },
      { test: { ...common, name: "interop", include: ["test/interop/**/*.test.ts"], testTimeout: 600_000 } },
    ],
  },
});
