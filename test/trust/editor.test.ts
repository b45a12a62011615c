import fc from "fast-check";
import { parse, stringify } from "smol-toml";
import { expect, test } from "vitest";
import { TomlEditor } from "#dist/trust/toml/editor.js";
import { outline } from "#dist/trust/toml/outline.js";
import { SAVED_FORMS } from "./forms.js";

function edited(text, edit) {
  const editor = new TomlEditor(Buffer.from(text));
  edit(editor);
  return Buffer.from(editor.bytes).toString();
}

test.each([
  ["[a.b]\nc = 1 # why\n", "[a.b]\nc = 2 # why\n"],
  ["[a.b]\n  x = 1 # why\n\n# next\n[d]\n", "[a.b]\n  x = 1 # why\n  c = 2\n\n# next\n[d]\n"],
  ["[a.b] # why", "[a.b] # why\nc = 2"],
  ["[a.b]\nx = 1\n[a.b.y]\nz = 1\n", "[a.b]\nx = 1\nc = 2\n[a.b.y]\nz = 1\n"],
  ["[a]\nb = { x = '}' }\n", "[a]\nb = { x = '}', c = 2 }\n"],
  ["a.b.x = 1\n[d]\n", "a.b.x = 1\na.b.c = 2\n[d]\n"],
  ["a = {}\n", "a = { b.c = 2 }\n"],
  ['[a."b"]\nx = """\nc = 1\n"""\n', '[a."b"]\nx = """\nc = 1\n"""\nc = 2\n'],
])("set in %j", (before, after) => {
  expect(edited(before, (editor) => editor.set(["a", "b", "c"], 2))).toBe(after);
});

test.each([
  ["x = 1\n", "x = 1\na = [2]\n"],
  ["a = [] # why", "a = [2] # why"],
  ["a = [ # why\n]", "a = [ # why\n  2,\n]"],
  ["a = [1,]", "a = [1, 2,]"],
  ["a = [\n  1, # one, first\n]", "a = [\n  1, # one, first\n  2,\n]"],
  ["a = [\n  1 # one, first\n]", "a = [\n  1, # one, first\n  2,\n]"],
  ["a = [\n  1\n  ,\n]", "a = [\n  1,\n  2\n  ,\n]"],
])("append to %j", (before, after) => {
  expect(edited(before, (editor) => editor.append(["a"], 2))).toBe(after);
});

test.each(Object.entries(SAVED_FORMS))("a file saved %s stays so", (_, save) => {
  const editor = new TomlEditor(save("# é\na = 1\n"));
  editor.addTable(["t", "x.y"]);
  editor.set(["t", "x.y", "key"], "AB\nCD\n");
  expect(Buffer.from(editor.bytes)).toEqual(save('# é\na = 1\n\n[t."x.y"]\nkey = """\nAB\nCD\n"""\n'));
});

const text = fc.string({ unit: fc.constantFrom(..."a1 .\"'\\#[]{},=\n\t\u007fé"), maxLength: 6 });
const { table } = fc.letrec((tie) => ({
  table: fc.dictionary(text, tie("value"), { maxKeys: 4, noNullPrototype: true }),
  value: fc.oneof(
    { maxDepth: 3 },
    text,
    fc.integer(),
    fc.boolean(),
    fc.array(tie("value"), { maxLength: 3 }),
    tie("table"),
  ),
}));

test("the outline finds each value where the parser does, and an edit changes nothing else", () => {
  fc.assert(
    fc.property(table, text, fc.nat(), (document, replacement, pick) => {
      const written = stringify(document);
      const pairs = outline(written).filter(({ kind }) => kind === "pair");
      const expected = parse(written);
      const holder = (path) => path.slice(0, -1).reduce((value, part) => value[part], expected);
      for (const { path, valueStart, end } of pairs) {
        expect(parse(`v = ${written.slice(valueStart, end)}`).v).toEqual(holder(path)[path.at(-1)]);
      }
      const path = pairs[pick % pairs.length]?.path ?? ["new"];
      holder(path)[path.at(-1)] = replacement;
      expect(parse(edited(written, (editor) => editor.set(path, replacement)))).toEqual(expected);
    }),
    { seed: 1, numRuns: 500 },
  );
});
