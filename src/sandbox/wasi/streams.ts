import type { FileError } from "../host/answers.js";
import { Pollable } from "./clock.js";
import { type Failure, failure, type Handles, Resource } from "./resource.js";

/** The most that one read gives, or one write is invited to take. */
const MAX_TRANSFER = 1024 * 1024;

type StreamFailure = Failure<{ tag: "closed" } | { tag: "last-operation-failed"; val: IoError }>;

const CLOSED: StreamFailure = failure({ tag: "closed" });

export function transferLength(wanted: bigint): number {
  return wanted < MAX_TRANSFER ? Number(wanted) : MAX_TRANSFER;
}

export class IoError extends Resource {
  readonly code: string;

  constructor(handles: Handles, code: string) {
    super(handles);
    this.code = code;
  }

  toDebugString(): string {
    return this.code;
  }
}

export class InputStream extends Resource {
  /** Gives the next bytes, and none at the end. */
  #next: ((length: number) => Uint8Array | FileError) | undefined;

  constructor(handles: Handles, next?: (length: number) => Uint8Array | FileError) {
    super(handles);
    this.#next = next;
  }

  read(wanted: bigint): Uint8Array | StreamFailure {
    if (this.#next === undefined) return CLOSED;
    const bytes = this.#next(transferLength(wanted));
    if (bytes instanceof Uint8Array) return bytes.length === 0 && wanted > 0n ? CLOSED : bytes;
    this.#next = undefined;
    return failure({ tag: "last-operation-failed", val: new IoError(this.handles, bytes.error) });
  }

  blockingRead(wanted: bigint): Uint8Array | StreamFailure {
    return this.read(wanted);
  }

  skip(wanted: bigint): bigint | StreamFailure {
    const bytes = this.read(wanted);
    return bytes instanceof Uint8Array ? BigInt(bytes.length) : bytes;
  }

  blockingSkip(wanted: bigint): bigint | StreamFailure {
    return this.skip(wanted);
  }

  subscribe(): Pollable {
    return new Pollable(this.handles);
  }
}

/** Standard output or error, which go to the call's log. */
export class OutputStream extends Resource {
  readonly #stream: "stdout" | "stderr";

  constructor(handles: Handles, stream: "stdout" | "stderr") {
    super(handles);
    this.#stream = stream;
  }

  checkWrite(): bigint {
    return BigInt(MAX_TRANSFER);
  }

  write(bytes: Uint8Array): void {
    const { session } = this.handles;
    session.chargeBytes(bytes.length);
    session.log.write(this.#stream, bytes);
  }

  blockingWriteAndFlush(bytes: Uint8Array): void {
    this.write(bytes);
  }

  /** Nothing is buffered. */
  flush(): void {}

  blockingFlush(): void {}

  subscribe(): Pollable {
    return new Pollable(this.handles);
  }

  writeZeroes(length: bigint): void {
    this.write(new Uint8Array(transferLength(length)));
  }

  blockingWriteZeroesAndFlush(length: bigint): void {
    this.writeZeroes(length);
  }

  splice(source: InputStream, wanted: bigint): bigint | StreamFailure {
    const bytes = source.read(wanted);
    if (!(bytes instanceof Uint8Array)) return bytes;
    this.write(bytes);
    return BigInt(bytes.length);
  }

  blockingSplice(source: InputStream, wanted: bigint): bigint | StreamFailure {
    return this.splice(source, wanted);
  }
}
