import { join } from "node:path";
import { writeFileDurably } from "../../../shared/files.js";
import { formatSize } from "../../../shared/limits.js";
import { report } from "../../output.js";
import { LANGUAGES } from "./languages/index.js";
import { commandLine, nextSteps } from "./next-steps.js";
import { readProject } from "./project.js";
import { writeBindings } from "./templates.js";

export async function buildProject(folder: string, options: { json?: boolean; out?: string }): Promise<void> {
  const project = await readProject(folder);
  const language = LANGUAGES[project.language];
  await writeBindings(project, language.template);
  const component = await language.build(project);
  const file = options.out ?? join(folder, `${project.name}.wasm`);
  writeFileDurably(file, component);

  const steps = nextSteps(project, folder, file);
  const { name, role } = project;
  report(options, { file, bytes: component.length, name, role, language: project.language, ...steps }, () =>
    [
      `Built ${file} (${role}, ${formatSize(component.length)}).`,
      "Test it:",
      `  tenterhook ${commandLine(steps.try)}`,
      "Add it to a host folder (name that with --dir):",
      `  tenterhook ${commandLine(steps.add)}`,
    ].join("\n"),
  );
}
