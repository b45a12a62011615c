/** The part of WASI that test guests import, and the core form of each function. */
export const WASI_VERSION = "0.2.6";

const at = `@${WASI_VERSION}`;

export const WASI_WIT = `
package wasi:io${at} {
  interface error { resource error; }
  interface poll {
    resource pollable { block: func(); }
    poll: func(in: list<borrow<pollable>>) -> list<u32>;
  }
  interface streams {
    use error.{error};
    variant stream-error { last-operation-failed(error), closed }
    resource input-stream { blocking-read: func(len: u64) -> result<list<u8>, stream-error>; }
    resource output-stream {
      blocking-write-and-flush: func(contents: list<u8>) -> result<_, stream-error>;
      write-zeroes: func(len: u64) -> result<_, stream-error>;
    }
  }
}
package wasi:cli${at} {
  interface environment { get-environment: func() -> list<tuple<string, string>>; get-arguments: func() -> list<string>; }
  interface exit { exit: func(status: result); }
  interface stdin { use wasi:io/streams${at}.{input-stream}; get-stdin: func() -> input-stream; }
  interface stdout { use wasi:io/streams${at}.{output-stream}; get-stdout: func() -> output-stream; }
}
package wasi:clocks${at} {
  interface monotonic-clock {
    use wasi:io/poll${at}.{pollable};
    now: func() -> u64;
    subscribe-duration: func(when: u64) -> pollable;
  }
  interface wall-clock { record datetime { seconds: u64, nanoseconds: u32 } now: func() -> datetime; }
}
package wasi:random${at} { interface random { get-random-bytes: func(len: u64) -> list<u8>; } }
package wasi:sockets${at} {
  interface network { resource network; }
  interface instance-network { use network.{network}; instance-network: func() -> network; }
}
package wasi:http${at} {
  interface types { resource fields { from-list: static func(entries: list<tuple<string, list<u8>>>) -> fields; } }
}
package wasi:filesystem${at} {
  interface types {
    use wasi:io/streams${at}.{input-stream};
    enum error-code {
      access, would-block, already, bad-descriptor, busy, deadlock, quota, exist, file-too-large, illegal-byte-sequence,
      in-progress, interrupted, invalid, io, is-directory, loop, too-many-links, message-size, name-too-long, no-device,
      no-entry, no-lock, insufficient-memory, insufficient-space, not-directory, not-empty, not-recoverable, unsupported,
      no-tty, no-such-device, overflow, not-permitted, pipe, read-only, invalid-seek, text-file-busy, cross-device,
    }
    enum descriptor-type { unknown, block-device, character-device, directory, fifo, symbolic-link, regular-file, socket }
    flags path-flags { symlink-follow }
    flags open-flags { create, directory, exclusive, truncate }
    flags descriptor-flags { read, write, file-integrity-sync, data-integrity-sync, requested-write-sync, mutate-directory }
    record directory-entry { %type: descriptor-type, name: string }
    resource directory-entry-stream { read-directory-entry: func() -> result<option<directory-entry>, error-code>; }
    resource descriptor {
      open-at: func(a: path-flags, path: string, b: open-flags, c: descriptor-flags) -> result<descriptor, error-code>;
      read-via-stream: func(offset: u64) -> result<input-stream, error-code>;
      read-directory: func() -> result<directory-entry-stream, error-code>;
      unlink-file-at: func(path: string) -> result<_, error-code>;
    }
  }
  interface preopens { use types.{descriptor}; get-directories: func() -> list<tuple<descriptor, string>>; }
}`;

export const FILE_ERRORS: string[] = /enum error-code {([^}]+)}/.exec(WASI_WIT)?.[1]?.match(/[\w-]+/g) ?? [];

export const WASI_FUNCTIONS: Record<string, [from: string, name: string, type: string]> = {
  block: ["io/poll", "[method]pollable.block", "(param i32)"],
  poll: ["io/poll", "poll", "(param i32 i32 i32)"],
  "drop-pollable": ["io/poll", "[resource-drop]pollable", "(param i32)"],
  read: ["io/streams", "[method]input-stream.blocking-read", "(param i32 i64 i32)"],
  write: ["io/streams", "[method]output-stream.blocking-write-and-flush", "(param i32 i32 i32 i32)"],
  "write-zeroes": ["io/streams", "[method]output-stream.write-zeroes", "(param i32 i64 i32)"],
  environment: ["cli/environment", "get-environment", "(param i32)"],
  arguments: ["cli/environment", "get-arguments", "(param i32)"],
  exit: ["cli/exit", "exit", "(param i32)"],
  stdin: ["cli/stdin", "get-stdin", "(result i32)"],
  stdout: ["cli/stdout", "get-stdout", "(result i32)"],
  monotonic: ["clocks/monotonic-clock", "now", "(result i64)"],
  timer: ["clocks/monotonic-clock", "subscribe-duration", "(param i64) (result i32)"],
  wall: ["clocks/wall-clock", "now", "(param i32)"],
  random: ["random/random", "get-random-bytes", "(param i64 i32)"],
  network: ["sockets/instance-network", "instance-network", "(result i32)"],
  headers: ["http/types", "[static]fields.from-list", "(param i32 i32) (result i32)"],
  directories: ["filesystem/preopens", "get-directories", "(param i32)"],
  open: ["filesystem/types", "[method]descriptor.open-at", "(param i32 i32 i32 i32 i32 i32 i32)"],
  stream: ["filesystem/types", "[method]descriptor.read-via-stream", "(param i32 i64 i32)"],
  list: ["filesystem/types", "[method]descriptor.read-directory", "(param i32 i32)"],
  entry: ["filesystem/types", "[method]directory-entry-stream.read-directory-entry", "(param i32 i32)"],
  unlink: ["filesystem/types", "[method]descriptor.unlink-file-at", "(param i32 i32 i32 i32)"],
};
