import { createRequire } from "node:module";

/**
 * Loads a CommonJS dependency. `import` would first parse its files once more, only to find the names that they export,
 * which costs each start tens of milliseconds.
 */
export const requireDependency: <Exports>(name: string) => Exports = createRequire(import.meta.url);
