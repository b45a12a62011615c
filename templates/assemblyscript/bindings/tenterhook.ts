// The host's interfaces, for a module written in AssemblyScript. wit/ beside this file says what each function does.
import { host, RESULT, readText, resultBytes, resultTag, resultText } from "./abi";

export function toBytes(text: string): Uint8Array {
  return Uint8Array.wrap(String.UTF8.encode(text, false, String.UTF8.ErrorMode.REPLACE));
}

export function toText(bytes: Uint8Array): string {
  return readText(bytes.dataStart, bytes.length);
}

export class Event {
  constructor(readonly point: string, readonly target: string, readonly tick: u64, readonly payload: Uint8Array) {}
}

export class Verdict {
  private constructor(readonly tag: u8, readonly value: Uint8Array | null) {}
  static proceed(): Verdict { return new Verdict(0, null); }
  static modify(payload: Uint8Array): Verdict { return new Verdict(1, payload); }
  static halt(): Verdict { return new Verdict(2, null); }
  static skip(result: Uint8Array): Verdict { return new Verdict(3, result); }
  static abort(reason: string): Verdict { return new Verdict(4, toBytes(reason)); }
}

/** `value` is the output if `isOk`, and the error's text if not. */
export class Result {
  constructor(readonly isOk: bool, readonly value: Uint8Array) {}
  static ok(output: Uint8Array = new Uint8Array(0)): Result { return new Result(true, output); }
  static error(text: string): Result { return new Result(false, toBytes(text)); }
}

export class Descriptor {
  constructor(readonly name: string, readonly description: string, readonly inputSchema: string = "") {}
}

export enum Outcome { Proceeded, Skipped, Aborted }
export enum Level { Debug, Info, Warn, Error }

export namespace context {
  export function log(level: Level, message: string): void {
    const text = toBytes(message);
    host.log(level, text.dataStart, text.length);
  }

  export function config(key: string): string | null {
    const name = toBytes(key);
    host.config(name.dataStart, name.length, RESULT);
    return resultTag() ? resultText() : null;
  }

  export function metadata(key: string): string | null {
    const name = toBytes(key);
    host.metadata(name.dataStart, name.length, RESULT);
    return resultTag() ? resultText() : null;
  }

  export function principal(): string | null {
    host.principal(RESULT);
    return resultTag() ? resultText() : null;
  }

  export function depth(): u32 {
    return host.depth();
  }

  export function fuelConsumed(): u64 {
    return host.fuelConsumed();
  }
}

export namespace effects {
  export function annotate(key: string, value: string): void {
    const name = toBytes(key), text = toBytes(value);
    host.annotate(name.dataStart, name.length, text.dataStart, text.length);
  }

  export function emit(point: string, target: string, payload: Uint8Array): void {
    const where = toBytes(point), what = toBytes(target);
    host.emit(where.dataStart, where.length, what.dataStart, what.length, payload.dataStart, payload.length);
  }
}

export namespace state {
  export function get(key: string): Uint8Array | null {
    const name = toBytes(key);
    host.stateGet(name.dataStart, name.length, RESULT);
    return resultTag() ? resultBytes() : null;
  }

  export function set(key: string, value: Uint8Array): void {
    const name = toBytes(key);
    host.stateSet(name.dataStart, name.length, value.dataStart, value.length);
  }

  /** `state.delete`, under a name that is no keyword. */
  export function remove(key: string): void {
    const name = toBytes(key);
    host.stateDelete(name.dataStart, name.length);
  }
}

export namespace sink {
  export function write(name: string, row: Uint8Array): void {
    const which = toBytes(name);
    host.sinkWrite(which.dataStart, which.length, row.dataStart, row.length);
  }
}

export namespace app {
  export function call(name: string, input: Uint8Array): Result {
    const which = toBytes(name);
    host.appCall(which.dataStart, which.length, input.dataStart, input.length, RESULT);
    return new Result(resultTag() === 0, resultBytes());
  }
}
