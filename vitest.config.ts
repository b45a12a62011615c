import { defineConfig } from "vitest/config";

// Tests load the built package natively, as users do, so that worker threads and child processes find it too.
const common = { server: { deps: { external: [/\/dist\//] } }, testTimeout: 120_000, hookTimeout: 120_000 };

export default defineConfig({
  test: {
    maxWorkers: 2,
    projects: [
      { test: { ...common, name: "node", include: ["test/**/*.test.ts"], exclude: ["test/interop/**"] } },
      { test: { ...common, name: "interop", include: ["test/interop/**/*.test.ts"], testTimeout: 600_000 } },
    ],
  },
});
