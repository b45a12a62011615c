import type { Project } from "../project.js";

export interface Language {
  /** The folder of `templates` that has its bindings. */
  readonly template: string;
  /** Where a new project has the author's functions. */
  readonly source: string;
  /** Lines for a new project's .gitignore. */
  readonly ignored: readonly string[];
  /** Compiles a project whose bindings are written, and gives the component. */
  build(project: Project): Promise<Uint8Array>;
}
