// What programs may rely on. A snapshot here may grow; a change that takes anything away breaks a promise.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { createProgram } from "#dist/cli/program.js";
import { DOCUMENT } from "#dist/server/openapi/document.js";
import { ROOT } from "../support/cli.js";

/** The top-level statements of a declaration file, without comments. */
function statementsOf(file) {
  const text = readFileSync(file, "utf8").replace(/^ *\/\*\*.*?\*\/\n/gms, "");
  return text.split(/\n(?=[a-z])/).map((statement) => statement.trim());
}

const declaredName = (statement) =>
  /^(?:export )?(?:declare )?(?:type|interface|class|function|const) (\w+)/.exec(statement)?.[1];

/** Finds what a name stands for in a file, through imports and re-exports. */
function resolve(file, name) {
  for (const statement of statementsOf(file)) {
    if (declaredName(statement) === name) return { file, statement };
    const [, names, path] = /^(?:import|export) (?:type )?(\*|\{.*\}) from "(.*)\.js"/s.exec(statement) ?? [];
    const mentioned = names === "*" || names?.split(/\W+/).includes(name);
    const found = mentioned && resolve(join(dirname(file), `${path}.d.ts`), name);
    if (found) return found;
  }
}

function exportedNames(file) {
  return statementsOf(file).flatMap((statement) => {
    const [, names, path] = /^export (?:type )?(\*|\{.*\})(?: from "(.*)\.js")?/s.exec(statement) ?? [];
    if (names === "*") return exportedNames(join(dirname(file), `${path}.d.ts`));
    if (names !== undefined) return names.split(/\W+/).filter((name) => name !== "" && name !== "type");
    return statement.startsWith("export ") ? declaredName(statement) : [];
  });
}

test("the library: its exports, and every type that they reach", async () => {
  const index = join(ROOT, "dist/index.d.ts");
  const names = exportedNames(index).sort();
  const reached = new Set();
  const visit = (from, name) => {
    const { file, statement } = resolve(from, name) ?? {};
    if (statement === undefined || reached.has(statement)) return;
    reached.add(statement);
    for (const [word] of statement.matchAll(/\b[A-Z]\w+/g)) visit(file, word);
  };
  for (const name of names) visit(index, name);
  const declarations = [...reached].sort((a, b) => (declaredName(a) < declaredName(b) ? -1 : 1));
  const values = Object.keys(await import("tenterhook")).sort();
  const text = [`values: ${values.join(", ")}`, `exports:\n  ${names.join("\n  ")}`, ...declarations].join("\n\n");
  await expect(`${text}\n`).toMatchFileSnapshot("snapshots/library.txt");
});

test("the commands and their flags", async () => {
  const describe = (command, path) => {
    const words = command.registeredArguments.map((argument) =>
      argument.required ? `<${argument.name()}>` : `[${argument.name()}]`,
    );
    const flags = command.options.map(({ flags, mandatory, envVar, argChoices, defaultValue }) =>
      [
        `  ${flags}`,
        mandatory && "required",
        envVar,
        argChoices?.join("|"),
        defaultValue !== undefined && `= ${JSON.stringify(defaultValue)}`,
      ]
        .filter(Boolean)
        .join(" "),
    );
    return [
      [path, ...words].join(" "),
      ...flags,
      ...command.commands.flatMap((sub) => describe(sub, `${path} ${sub.name()}`)),
    ];
  };
  await expect(`${describe(createProgram(), "tenterhook").join("\n")}\n`).toMatchFileSnapshot("snapshots/commands.txt");
});

test("the routes, with what they take and answer", async () => {
  const withoutProse = (value) =>
    JSON.stringify(value, (key, inner) =>
      ["description", "summary"].includes(key) && typeof inner === "string" ? undefined : inner,
    );
  const lines = [DOCUMENT.paths, DOCUMENT.components.schemas].flatMap((group) =>
    Object.entries(group).map(([name, value]) => `${name} ${withoutProse(value)}\n`),
  );
  await expect(lines.join("")).toMatchFileSnapshot("snapshots/routes.txt");
});

test("the WIT", async () => {
  const wit = readFileSync(join(ROOT, "wit/plugin.wit"), "utf8").replace(/^ *(\/\/.*)?\n/gm, "");
  await expect(wit).toMatchFileSnapshot("snapshots/wit.txt");
});
