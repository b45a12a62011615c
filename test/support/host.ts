import { readFileSync } from "node:fs";
import { openHost } from "tenterhook";
import { onTestFinished } from "vitest";
import { hostFolder } from "./folder.js";
import { hookGuest } from "./guests.js";

export const PRE = "tool.pre_execute";
export const POST = "tool.post_execute";
export const bytes = (text) => Buffer.from(text);
export const text = (payload) => Buffer.from(payload).toString();

/** A global that counts an instance's calls, and the code that adds one and pushes it as text. */
export const COUNTER = { fields: "(global $n (mut i32) (i32.const 0))" };
export const COUNT = "(global.set $n (i32.add (global.get $n) (i32.const 1))) (call $number (global.get $n))";

/** Whether the payload (or another parameter) begins with this character. */
export const begins = (character, what = "payload") =>
  `(i32.eq (i32.load8_u (local.get $${what})) (i32.const ${character.charCodeAt(0)}))`;

/** A hook that proceeds. Each `mark` gives other bytes, and so another digest. */
export const passer = (mark = "") => hookGuest(`(text "${mark}") (drop) (drop) (call $proceed)`);
export const writer = (payload) => hookGuest(`(call $modify (text ${JSON.stringify(payload)}))`);
/** A hook that traps on a payload that begins with "!". */
export const touchy = (mark = "") =>
  hookGuest(`(text "${mark}") (drop) (drop) (if ${begins("!")} (then unreachable)) (call $proceed)`);

/** A manifest table from its keys. */
export function table(header, keys = {}) {
  const inline = (value) =>
    Array.isArray(value)
      ? `[${value.map(inline).join(", ")}]`
      : typeof value === "object"
        ? `{ ${pairs(value).join(", ")} }`
        : JSON.stringify(value);
  const pairs = (object) => Object.entries(object).map(([key, value]) => `${JSON.stringify(key)} = ${inline(value)}`);
  const points = header.startsWith("tool.") ? {} : { points: [PRE] };
  return `[${header}]\n${pairs({ ...points, ...keys }).join("\n")}\n`;
}

/** From `{ "hook.a": [guest, keys] }` to what `hostFolder` and `folder.update` take. */
export async function manifestOf(cast, top = "") {
  const entries = Object.entries(cast);
  const modules = await Promise.all(entries.map(async ([header, [guest]]) => [header.split(".")[1], await guest]));
  const toml = top + entries.map(([header, [, keys]]) => table(header, keys)).join("");
  return { toml, modules: Object.fromEntries(modules) };
}

export function receiptsOf(folder) {
  const lines = readFileSync(folder.path(".tenterhook/receipts.jsonl"), "utf8").split("\n");
  return lines.slice(0, -1).map((line) => JSON.parse(line));
}

/** Opens a folder, and closes the host when the test ends. Rows for the sink "out" are gathered as text. */
export async function open(folder, options = {}) {
  const [warnings, rows, logs] = [[], [], []];
  const host = await openHost({
    dir: folder.dir,
    onWarning: (message) => warnings.push(message),
    onLog: ({ module, message }) => logs.push(`${module}: ${message}`),
    sinks: { out: { write: (batch) => void rows.push(...batch.map(({ row }) => text(row))) } },
    ...options,
  });
  onTestFinished(() => host.close());
  const send = (payload = "{}", more = {}) => host.dispatch({ point: PRE, payload: bytes(payload), ...more });
  return { host, folder, send, warnings, rows, logs };
}

export async function hostOf(cast, options = {}, top = "") {
  return open(await hostFolder(await manifestOf(cast, top)), options);
}

/** Each hook of a result in a word or two, such as `a:modify` or `b:fuel`. */
export const story = ({ hooks }) =>
  hooks.map((hook) => `${hook.name}:${hook.verdict ?? hook.cause ?? (hook.quarantined ? "out" : "error")}`).join(" ");
