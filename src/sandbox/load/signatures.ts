/** The type of each function that the host offers or calls, as `readComponent` writes types out. */
import type { Role } from "../../shared/limits.js";

export type Signatures = Readonly<Record<string, string>>;

const BYTES = "list<u8>";
const EVENT = `record { point: string, target: string, tick: u64, payload: ${BYTES} }`;
const CALL = `func(string, ${BYTES}) -> result<${BYTES}, string>`;

export const PLUGIN_EXPORTS: Readonly<Record<Role | "probe" | "lifecycle", Signatures>> = {
  hook: { run: `func(${EVENT}) -> variant { proceed, modify: ${BYTES}, halt, skip: ${BYTES}, abort: string }` },
  observer: { observe: `func(${EVENT}, enum { proceeded, skipped, aborted })` },
  tool: { describe: "func() -> list<record { name: string, description: string, input-schema: string }>", call: CALL },
  probe: { score: `func(string, ${BYTES}) -> u8` },
  lifecycle: { init: "func() -> result<_, string>", shutdown: "func()" },
};

const POLLABLE = "own<pollable>";
const INPUT = "own<input-stream>";
const OUTPUT = "own<output-stream>";
const DATETIME = "record { seconds: u64, nanoseconds: u32 }";
const ERROR_CODE = `enum { ${(
  "access would-block already bad-descriptor busy deadlock quota exist file-too-large illegal-byte-sequence " +
    "in-progress interrupted invalid io is-directory loop too-many-links message-size name-too-long no-device " +
    "no-entry no-lock insufficient-memory insufficient-space not-directory not-empty not-recoverable unsupported " +
    "no-tty no-such-device overflow not-permitted pipe read-only invalid-seek text-file-busy cross-device"
).replaceAll(" ", ", ")} }`;
const FILE_TYPE =
  "enum { unknown, block-device, character-device, directory, fifo, symbolic-link, regular-file, socket }";
const FILE_FLAGS =
  "flags { read, write, file-integrity-sync, data-integrity-sync, requested-write-sync, mutate-directory }";
const PATH = "flags { symlink-follow }, string";
const NEW_TIME = `variant { no-change, now, timestamp: ${DATETIME} }`;
const TIMES = ["data-access", "data-modification", "status-change"].map((of) => `${of}-timestamp: option<${DATETIME}>`);
const STAT = `record { type: ${FILE_TYPE}, link-count: u64, size: u64, ${TIMES.join(", ")} }`;
const HASH = "record { lower: u64, upper: u64 }";

const streamResult = (ok = "_"): string => `result<${ok}, variant { last-operation-failed: own<error>, closed }>`;
const fileResult = (ok = "_"): string => `result<${ok}, ${ERROR_CODE}>`;

/** Each method as its parameters after `self`, and its result. */
function methods(resource: string, table: Record<string, [params: string, result?: string]>): Signatures {
  return Object.fromEntries(
    Object.entries(table).map(([name, [params, result]]) => [
      `[method]${resource}.${name}`,
      `func(borrow<${resource}>${params && `, ${params}`})${result === undefined ? "" : ` -> ${result}`}`,
    ]),
  );
}

export const HOST_RESOURCES: readonly string[] = [
  "error",
  "pollable",
  "input-stream",
  "output-stream",
  "terminal-input",
  "terminal-output",
  "descriptor",
  "directory-entry-stream",
];

/** By interface name without its version. */
export const HOST_INTERFACES: Readonly<Record<string, Signatures>> = {
  "tenterhook:plugin/types": {},
  "tenterhook:plugin/context": {
    log: "func(enum { debug, info, warn, error }, string)",
    config: "func(string) -> option<string>",
    metadata: "func(string) -> option<string>",
    principal: "func() -> option<string>",
    depth: "func() -> u32",
    "fuel-consumed": "func() -> u64",
  },
  "tenterhook:plugin/effects": { annotate: "func(string, string)", emit: `func(string, string, ${BYTES})` },
  "tenterhook:plugin/state": {
    get: `func(string) -> option<${BYTES}>`,
    set: `func(string, ${BYTES})`,
    delete: "func(string)",
  },
  "tenterhook:plugin/sink": { write: `func(string, ${BYTES})` },
  "tenterhook:plugin/app": { call: CALL },
  "wasi:cli/environment": {
    "get-environment": "func() -> list<tuple<string, string>>",
    "get-arguments": "func() -> list<string>",
    "initial-cwd": "func() -> option<string>",
  },
  "wasi:cli/exit": { exit: "func(result<_, _>)", "exit-with-code": "func(u8)" },
  "wasi:cli/stdin": { "get-stdin": `func() -> ${INPUT}` },
  "wasi:cli/stdout": { "get-stdout": `func() -> ${OUTPUT}` },
  "wasi:cli/stderr": { "get-stderr": `func() -> ${OUTPUT}` },
  "wasi:cli/terminal-input": {},
  "wasi:cli/terminal-output": {},
  "wasi:cli/terminal-stdin": { "get-terminal-stdin": "func() -> option<own<terminal-input>>" },
  "wasi:cli/terminal-stdout": { "get-terminal-stdout": "func() -> option<own<terminal-output>>" },
  "wasi:cli/terminal-stderr": { "get-terminal-stderr": "func() -> option<own<terminal-output>>" },
  "wasi:clocks/monotonic-clock": {
    now: "func() -> u64",
    resolution: "func() -> u64",
    "subscribe-instant": `func(u64) -> ${POLLABLE}`,
    "subscribe-duration": `func(u64) -> ${POLLABLE}`,
  },
  "wasi:clocks/wall-clock": { now: `func() -> ${DATETIME}`, resolution: `func() -> ${DATETIME}` },
  "wasi:random/random": { "get-random-bytes": `func(u64) -> ${BYTES}`, "get-random-u64": "func() -> u64" },
  "wasi:random/insecure": {
    "get-insecure-random-bytes": `func(u64) -> ${BYTES}`,
    "get-insecure-random-u64": "func() -> u64",
  },
  "wasi:random/insecure-seed": { "insecure-seed": "func() -> tuple<u64, u64>" },
  "wasi:io/error": methods("error", { "to-debug-string": ["", "string"] }),
  "wasi:io/poll": {
    poll: "func(list<borrow<pollable>>) -> list<u32>",
    ...methods("pollable", { ready: ["", "bool"], block: [""] }),
  },
  "wasi:io/streams": {
    ...methods("input-stream", {
      read: ["u64", streamResult(BYTES)],
      "blocking-read": ["u64", streamResult(BYTES)],
      skip: ["u64", streamResult("u64")],
      "blocking-skip": ["u64", streamResult("u64")],
      subscribe: ["", POLLABLE],
    }),
    ...methods("output-stream", {
      "check-write": ["", streamResult("u64")],
      write: [BYTES, streamResult()],
      "blocking-write-and-flush": [BYTES, streamResult()],
      flush: ["", streamResult()],
      "blocking-flush": ["", streamResult()],
      subscribe: ["", POLLABLE],
      "write-zeroes": ["u64", streamResult()],
      "blocking-write-zeroes-and-flush": ["u64", streamResult()],
      splice: ["borrow<input-stream>, u64", streamResult("u64")],
      "blocking-splice": ["borrow<input-stream>, u64", streamResult("u64")],
    }),
  },
  "wasi:filesystem/preopens": { "get-directories": "func() -> list<tuple<own<descriptor>, string>>" },
  "wasi:filesystem/types": {
    "filesystem-error-code": `func(borrow<error>) -> option<${ERROR_CODE}>`,
    ...methods("directory-entry-stream", {
      "read-directory-entry": ["", fileResult(`option<record { type: ${FILE_TYPE}, name: string }>`)],
    }),
    ...methods("descriptor", {
      "read-via-stream": ["u64", fileResult(INPUT)],
      "write-via-stream": ["u64", fileResult(OUTPUT)],
      "append-via-stream": ["", fileResult(OUTPUT)],
      advise: ["u64, u64, enum { normal, sequential, random, will-need, dont-need, no-reuse }", fileResult()],
      "sync-data": ["", fileResult()],
      "get-flags": ["", fileResult(FILE_FLAGS)],
      "get-type": ["", fileResult(FILE_TYPE)],
      "set-size": ["u64", fileResult()],
      "set-times": [`${NEW_TIME}, ${NEW_TIME}`, fileResult()],
      read: ["u64, u64", fileResult(`tuple<${BYTES}, bool>`)],
      write: [`${BYTES}, u64`, fileResult("u64")],
      "read-directory": ["", fileResult("own<directory-entry-stream>")],
      sync: ["", fileResult()],
      "create-directory-at": ["string", fileResult()],
      stat: ["", fileResult(STAT)],
      "stat-at": [PATH, fileResult(STAT)],
      "set-times-at": [`${PATH}, ${NEW_TIME}, ${NEW_TIME}`, fileResult()],
      "link-at": [`${PATH}, borrow<descriptor>, string`, fileResult()],
      "open-at": [
        `${PATH}, flags { create, directory, exclusive, truncate }, ${FILE_FLAGS}`,
        fileResult("own<descriptor>"),
      ],
      "readlink-at": ["string", fileResult("string")],
      "remove-directory-at": ["string", fileResult()],
      "rename-at": ["string, borrow<descriptor>, string", fileResult()],
      "symlink-at": ["string, string", fileResult()],
      "unlink-file-at": ["string", fileResult()],
      "is-same-object": ["borrow<descriptor>", "bool"],
      "metadata-hash": ["", fileResult(HASH)],
      "metadata-hash-at": [PATH, fileResult(HASH)],
    }),
  },
};
