import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { ROOT, run, scratch, tenterhook } from "../support/cli.js";

const read = (file) => readFileSync(join(ROOT, file), "utf8");
const blocks = (file, language) =>
  Array.from(read(file).matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, "gs")), ([, code]) => code);
const project = scratch();

function script(code) {
  writeFileSync(join(project, "main.mjs"), code);
  return run(process.execPath, ["main.mjs"], { cwd: project });
}

beforeAll(async () => {
  mkdirSync(join(project, "node_modules"));
  symlinkSync(ROOT, join(project, "node_modules/tenterhook"), "junction");
  symlinkSync(join(ROOT, "node_modules/zod"), join(project, "node_modules/zod"), "junction");
  for (const [, words] of blocks("README.md", "sh")
    .join("")
    .matchAll(/^npx tenterhook (.*)$/gm)) {
    expect(await tenterhook(words.split(" "), { cwd: project })).toMatchObject({ status: 0, stderr: "" });
  }
});

test("the README's example runs on the folder that the README's commands make", async () => {
  const [example] = blocks("README.md", "js");
  expect(await script(example)).toEqual({
    status: 0,
    stderr: "",
    stdout: expect.stringMatching(/^shell-guard refused: .*rm -rf.*verdict: 'abort'/s),
  });
});

test("the library page's examples run", async () => {
  const opening =
    'import { openHost } from "tenterhook"; import { z } from "zod"; const host = await openHost({ dir: "host" });';
  const closing = "console.log(result.outcome, output.toString(), value.user, answer.status); await host.close();";
  expect(await script([opening, ...blocks("docs/api.md", "js"), closing].join("\n"))).toEqual({
    status: 0,
    stderr: "",
    stdout: "proceeded ls 42 accepted\n",
  });
});

test("each link between pages leads somewhere, and the README links to each page", () => {
  const docs = readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`);
  const anchors = (file) =>
    Array.from(read(file).matchAll(/^#+ (.*)$/gm), ([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = ["README.md", "plugins/README.md", "examples/README.md", ...docs].flatMap((page) =>
    Array.from(read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)).flatMap(([link, path, anchor]) => {
      const file = path === "" ? page : join(dirname(page), path);
      return existsSync(join(ROOT, file)) && (anchor === "" || anchors(file).includes(anchor))
        ? []
        : `${page}: ${link}`;
    }),
  );
  expect(broken).toEqual([]);
  expect(docs.filter((page) => !read("README.md").includes(`(${page}`))).toEqual([]);
});
