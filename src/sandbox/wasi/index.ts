/**
 * WASI 0.2 as a closed room, in the forms that jco's bindings call. It takes its types from preview2-shim but none
 * of its code, whose state is shared by the process, whose I/O blocks on a worker, and which records no answers.
 */
import { parseGrant } from "../../shared/grants.js";
import type { GlueImports } from "../abi/glue.js";
import { networkDenied } from "../abi/guards.js";
import { Fault, misuse } from "../fault.js";
import { PRICES, priceOf } from "../host/prices.js";
import type { Session } from "../host/session.js";
import { networkKindOf, withoutVersion } from "../names.js";
import { Clock, Pollable, poll } from "./clock.js";
import { Descriptor, DirectoryEntryStream } from "./descriptor.js";
import { Folder } from "./folder.js";
import { drawBytes, drawU64 } from "./random.js";
import { Handles, Resource } from "./resource.js";
import { InputStream, IoError, OutputStream } from "./streams.js";

const CLASSES = {
  Error: IoError,
  Pollable,
  InputStream,
  OutputStream,
  Descriptor,
  DirectoryEntryStream,
  TerminalInput: class extends Resource {},
  TerminalOutput: class extends Resource {},
};

function argumentsOf(session: Session, kind: "env" | "fs.read"): string[] {
  const grants = [...session.surroundings.grants].map(parseGrant);
  return grants.flatMap((grant) => (grant.kind === kind ? [grant.argument] : []));
}

function environment(session: Session): [string, string][] {
  return argumentsOf(session, "env").flatMap((name): [string, string][] => {
    const value = session.ask("env", name, () =>
      Object.hasOwn(process.env, name) ? (process.env[name] ?? null) : null,
    );
    session.meter.charge(PRICES.wasiCall + priceOf(name + (value ?? "")));
    return value === null ? [] : [[name, value]];
  });
}

function directories(handles: Handles): [Descriptor, string][] {
  return argumentsOf(handles.session, "fs.read").map((name) => {
    handles.session.meter.charge(PRICES.wasiCall);
    return [new Descriptor(handles, new Folder(handles.session, name), [], "directory"), name];
  });
}

function room(session: Session): GlueImports {
  const handles = new Handles(session);
  const clock = new Clock(session);
  const exit = (status: number): never => session.fail(new Fault("panic", "exit", `It exited with status ${status}.`));
  const bytes = (length: bigint): Uint8Array => drawBytes(session, length);
  const u64 = (): bigint => drawU64(session);
  const none = (): undefined => undefined;
  return {
    "wasi:cli/environment": { getEnvironment: () => environment(session), getArguments: () => [], initialCwd: none },
    "wasi:cli/exit": { exit: ({ tag }: { tag: string }) => exit(tag === "ok" ? 0 : 1), exitWithCode: exit },
    "wasi:cli/stdin": { getStdin: () => new InputStream(handles) },
    "wasi:cli/stdout": { getStdout: () => new OutputStream(handles, "stdout") },
    "wasi:cli/stderr": { getStderr: () => new OutputStream(handles, "stderr") },
    "wasi:cli/terminal-stdin": { getTerminalStdin: none },
    "wasi:cli/terminal-stdout": { getTerminalStdout: none },
    "wasi:cli/terminal-stderr": { getTerminalStderr: none },
    "wasi:clocks/monotonic-clock": {
      now: () => clock.monotonic(),
      resolution: () => 1000n,
      subscribeInstant: (instant: bigint) => new Pollable(handles, clock, instant),
      subscribeDuration: (duration: bigint) => new Pollable(handles, clock, clock.after(duration)),
    },
    "wasi:clocks/wall-clock": { now: () => clock.wall(), resolution: () => ({ seconds: 0n, nanoseconds: 1_000_000 }) },
    "wasi:random/random": { getRandomBytes: bytes, getRandomU64: u64 },
    "wasi:random/insecure": { getInsecureRandomBytes: bytes, getInsecureRandomU64: u64 },
    "wasi:random/insecure-seed": { insecureSeed: () => [u64(), u64()] },
    "wasi:io/poll": {
      poll: (pollables: Pollable[]) =>
        pollables.length > 0 ? poll(clock, pollables) : session.fail(misuse("invalid-argument", "it polled nothing")),
    },
    "wasi:filesystem/preopens": { getDirectories: () => directories(handles) },
    "wasi:filesystem/types": { filesystemErrorCode: (error: IoError) => error.code },
  };
}

/** Whatever the glue asks of a network interface, a function or a class, it gets something that denies. */
function denial(session: Session, kind: string): object {
  function deny(): never {
    return session.fail(networkDenied(kind));
  }
  return new Proxy({}, { get: () => deny });
}

/** A new room for one instance, with those of a component's imports that are WASI's. */
export function wasiImports(session: Session, imported: readonly string[]): GlueImports {
  const names = imported.filter((name) => name.startsWith("wasi:")).map(withoutVersion);
  if (names.length === 0) return {};
  const functions = room(session);
  return Object.fromEntries(
    names.map((name) => {
      const network = networkKindOf(name);
      return [name, network === undefined ? { ...CLASSES, ...functions[name] } : denial(session, network)];
    }),
  );
}
