/**
 * Builds real components from a few lines of core WAT.
 *
 *   await hookGuest(`(call $context.log (i32.const 1) (text "hello")) (call $modify (payload))`)
 *   await observerGuest(`(call $sink.write (text "usage") (payload))`)
 *   await toolGuest([{ name: "echo" }], `(call $ok (input))`, { score: `(i32.const 80)` })
 *
 * A body may begin with `(local …)`. It can use:
 * - `(point)`, `(target)`, `(payload)`; in a tool `(name)`, `(input)`; in a probe `(tag)`, `(sample)`: each pushes a
 *   pointer and a length, which are also the locals `$payload` and `$payload_len`, and so on. `$tick`, `$outcome`.
 * - `(text "…")`: the pointer and length of a constant.
 * - Results: `(call $proceed)`, `(call $halt)`, and with a pointer and length `$modify`, `$skip`, `$abort`, `$ok`, `$err`.
 *   `(call $number (i32.const 42))` pushes the pointer and length of "42".
 * - Any host function, as `$interface.function`; it is imported if it is mentioned. One that returns an option or a
 *   result takes `(out)` last; then `(call $tag)` is its case (1 for `some`, 1 for `err`) and `(call $answer)` its bytes.
 * - The WASI functions listed in wasi.ts, as `$wasi.name`.
 */
import { readFileSync } from "node:fs";
import { componentEmbed, componentNew, parse } from "@bytecodealliance/jco-transpile/wasm-tools";
import { WASI_FUNCTIONS, WASI_VERSION, WASI_WIT } from "./wasi.js";

export interface GuestOptions {
  /** The body of `lifecycle.init`, which must end in `(call $ok (text ""))` or `(call $err …)`. */
  init?: string;
  /** The body of `lifecycle.shutdown`. */
  shutdown?: string;
  /** The body of the core start function. */
  start?: string;
  /** The body of `probe.score`. */
  score?: string;
  /** More module fields: globals, functions, tables. A `$realloc`, `$post` or memory here replaces the usual one. */
  fields?: string;
  encoding?: "utf8" | "utf16" | "compact-utf16";
  /** WIT packages in place of WASI's, and core imports from them. */
  wit?: string;
  imports?: string;
}

const PLUGIN_WIT = readFileSync(new URL("../../wit/plugin.wit", import.meta.url), "utf8");
const ours = (name: string): string => `tenterhook:plugin/${name}@1.0.0`;
const i32s = (count: number): string => `(param${" i32".repeat(count)})`;
const pairs = (...names: string[]): string => names.map((n) => `(param $${n} i32) (param $${n}_len i32)`).join(" ");
const EVENT = `${pairs("point", "target")} (param $tick i64) ${pairs("payload")}`;

const HOST_FUNCTIONS = {
  "context.log": i32s(3),
  "context.config": i32s(3),
  "context.metadata": i32s(3),
  "context.principal": i32s(1),
  "context.depth": "(result i32)",
  "context.fuel-consumed": "(result i64)",
  "effects.annotate": i32s(4),
  "effects.emit": i32s(6),
  "state.get": i32s(3),
  "state.set": i32s(4),
  "state.delete": i32s(2),
  "sink.write": i32s(4),
  "app.call": i32s(5),
};

const EXPORTS = {
  run: "hook",
  observe: "observer",
  describe: "tool",
  call: "tool",
  score: "probe",
  init: "lifecycle",
  shutdown: "lifecycle",
};

const CASES = { modify: 1, skip: 3, abort: 4, ok: 0, err: 1 };

// Memory: the result at 16, a host's answer at 32, digits below 1024, constants from there, the heap from 32768.
const DEFAULT_FIELDS = {
  "(memory ": `(memory 1)`,
  "(func $realloc": `(func $realloc (param i32 i32) (param $align i32) (param $size i32) (result i32) (local $at i32)
    (local.set $at (i32.and (i32.add (global.get $heap) (i32.const 7)) (i32.const -8)))
    (global.set $heap (i32.add (local.get $at) (local.get $size)))
    (if (i32.ge_u (i32.shr_u (global.get $heap) (i32.const 16)) (memory.size))
      (then (drop (memory.grow (i32.sub (i32.add (i32.shr_u (global.get $heap) (i32.const 16)) (i32.const 1)) (memory.size))))))
    (local.get $at))`,
  "(func $post": `(func $post (param i32) (global.set $heap (i32.const 32768)))`,
};

const PRELUDE = `
  (global $heap (mut i32) (i32.const 32768))
  (export "memory" (memory 0))
  (export "cabi_realloc" (func $realloc))
  (func $free (call $post (i32.const 0)))
  (func $case (param $tag i32) (param $at i32) (param $len i32) (result i32)
    (i32.store8 (i32.const 16) (local.get $tag))
    (i32.store (i32.const 20) (local.get $at))
    (i32.store (i32.const 24) (local.get $len))
    (i32.const 16))
  (func $proceed (result i32) (i32.store8 (i32.const 16) (i32.const 0)) (i32.const 16))
  (func $halt (result i32) (i32.store8 (i32.const 16) (i32.const 2)) (i32.const 16))
  ${Object.entries(CASES)
    .map(
      ([name, n]) =>
        `(func $${name} ${i32s(2)} (result i32) (call $case (i32.const ${n}) (local.get 0) (local.get 1)))`,
    )
    .join("\n")}
  (func $tag (result i32) (i32.load8_u (i32.const 32)))
  (func $answer (result i32 i32) (i32.load (i32.const 36)) (i32.load (i32.const 40)))
  (func $number (param $n i32) (result i32 i32) (local $at i32)
    (local.set $at (i32.const 1024))
    (loop $digit
      (local.set $at (i32.sub (local.get $at) (i32.const 1)))
      (i32.store8 (local.get $at) (i32.add (i32.const 48) (i32.rem_u (local.get $n) (i32.const 10))))
      (br_if $digit (local.tee $n (i32.div_u (local.get $n) (i32.const 10)))))
    (local.get $at) (i32.sub (i32.const 1024) (local.get $at)))`;

const dataOf = (bytes: Uint8Array): string => Buffer.from(bytes).toString("hex").replace(/../g, "\\$&");

/** Replaces the short forms, and lays out the constants. A constant is read as a JSON string. */
function expand(source: string, encoding: GuestOptions["encoding"]): string {
  let next = 1024;
  let data = "";
  const code = source
    .replace(/\(text ("(?:[^"\\]|\\.)*")\)/g, (_, literal) => {
      const bytes = Buffer.from(JSON.parse(literal), encoding === "utf16" ? "utf16le" : "utf8");
      const at = next;
      next += bytes.length + (bytes.length % 2);
      data += `(data (i32.const ${at}) "${dataOf(bytes)}")\n`;
      return `(i32.const ${at}) (i32.const ${encoding === "utf16" ? bytes.length / 2 : bytes.length})`;
    })
    .replace(/\((point|target|payload|name|input|tag|sample)\)/g, "(local.get $$$1) (local.get $$$1_len)")
    .replaceAll("(out)", "(i32.const 32)");
  return `${code}\n${data}`;
}

/** Makes a component of a whole core module. Its world is read from the interface names that it mentions. */
export async function componentOf(wat: string, options: GuestOptions = {}): Promise<Uint8Array> {
  const items = (pattern: RegExp, keyword: string): string[] =>
    [...new Set([...wat.matchAll(pattern)].map(([, name]) => name))].map(
      (name = "") => `${keyword} ${name.replace(/^tenterhook:plugin\/(.*)@.*/, "$1")};`,
    );
  const world = [...items(/\(import "([a-z]+:[^"]+)"/g, "import"), ...items(/\(export "([a-z]+:[^"#]+)#/g, "export")];
  const witSource = `${PLUGIN_WIT}\nworld guest { ${world.join(" ")} }\n${options.wit ?? WASI_WIT}`;
  const binary = await parse(wat);
  return componentNew(
    await componentEmbed({ binary, witSource, world: "guest", stringEncoding: options.encoding }),
    [],
  );
}

/** Makes a component of module fields. Each of `$run`, `$observe`, `$init` and so on that they define is exported. */
export function guestOf(fields: string, options: GuestOptions = {}): Promise<Uint8Array> {
  const { init, shutdown, start, score } = options;
  const lifecycle = init !== undefined || shutdown !== undefined;
  const source = [
    fields,
    options.fields ?? "",
    lifecycle ? `(func $init (result i32) ${init ?? `(call $ok (text ""))`}) (func $shutdown ${shutdown ?? ""})` : "",
    start === undefined ? "" : `(func $start ${start}) (start $start)`,
    score === undefined ? "" : `(func $score ${pairs("tag", "sample")} (result i32) ${score})`,
  ].join("\n");
  const wasi = Object.entries(WASI_FUNCTIONS)
    .filter(([name]) => new RegExp(`\\$wasi\\.${name}[\\s)]`).test(source))
    .map(
      ([name, [from, field, type]]) =>
        `(import "wasi:${from}@${WASI_VERSION}" "${field}" (func $wasi.${name} ${type}))`,
    );
  const imports = Object.entries(HOST_FUNCTIONS)
    .filter(([name]) => source.includes(`$${name}`))
    .map(
      ([name, type]) => `(import "${ours(name.split(".")[0] ?? "")}" "${name.split(".")[1]}" (func $${name} ${type}))`,
    );
  const exports = Object.entries(EXPORTS)
    .filter(([name]) => new RegExp(`\\(func \\$${name}[\\s)]`).test(source))
    .map(([name, within]) => {
      const post = name === "observe" || name === "shutdown" ? "$free" : "$post";
      const path = `${ours(within)}#${name}`;
      return `(export "${path}" (func $${name})) (export "cabi_post_${path}" (func ${post}))`;
    });
  const defaults = Object.entries(DEFAULT_FIELDS).flatMap(([mark, field]) => (source.includes(mark) ? [] : [field]));
  const all = [
    ...imports,
    ...wasi,
    options.imports ?? "",
    ...defaults,
    PRELUDE,
    ...exports,
    expand(source, options.encoding),
  ];
  return componentOf(`(module ${all.join("\n")})`, options);
}

export function hookGuest(body = "(call $proceed)", options: GuestOptions = {}): Promise<Uint8Array> {
  return guestOf(`(func $run ${EVENT} (result i32) ${body})`, options);
}

export function observerGuest(body = "", options: GuestOptions = {}): Promise<Uint8Array> {
  return guestOf(`(func $observe ${EVENT} (param $outcome i32) ${body})`, options);
}

export function toolGuest(
  tools: { name: string; description?: string; inputSchema?: string }[],
  body = "(call $ok (input))",
  options: GuestOptions = {},
): Promise<Uint8Array> {
  const texts = tools.flatMap(({ name, description = "", inputSchema = "" }) => [name, description, inputSchema]);
  const stores = texts.map((text, n) => `(call $pair (i32.const ${16384 + n * 8}) (text ${JSON.stringify(text)}))`);
  return guestOf(
    `(func $pair ${i32s(3)} (i32.store (local.get 0) (local.get 1)) (i32.store offset=4 (local.get 0) (local.get 2)))
     (func $describe (result i32) ${stores.join(" ")}
       (call $pair (i32.const 16) (i32.const 16384) (i32.const ${tools.length})) (i32.const 16))
     (func $call ${pairs("name", "input")} (result i32) ${body})`,
    options,
  );
}
