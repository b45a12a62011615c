// Values as the component model's canonical ABI lays them out in memory. The collector runs only after a call has
// returned, so a bare pointer stays good for the whole call.

/** Where a function leaves a result that is more than one number: a tag, then a pointer and a length. */
export const RESULT: usize = memory.data(12, 4);

export function readText(pointer: usize, length: usize): string {
  return String.UTF8.decodeUnsafe(pointer, length);
}

/** The host's lists are in buffers that `cabi_realloc` made, so they need no copy. */
export function readBytes(pointer: usize, length: usize): Uint8Array {
  return length === 0 ? new Uint8Array(0) : Uint8Array.wrap(changetype<ArrayBuffer>(pointer), 0, i32(length));
}

export function resultTag(): u8 {
  return load<u8>(RESULT);
}

export function resultText(): string {
  return readText(load<usize>(RESULT, 4), load<usize>(RESULT, 8));
}

export function resultBytes(): Uint8Array {
  return readBytes(load<usize>(RESULT, 4), load<usize>(RESULT, 8));
}

export function writeList(at: usize, list: Uint8Array): void {
  store<usize>(at, list.dataStart);
  store<usize>(at, list.length, 4);
}

export function writeResult(tag: u8, list: Uint8Array | null): usize {
  store<u8>(RESULT, tag);
  if (list !== null) writeList(RESULT + 4, list);
  return RESULT;
}

export namespace host {
  @external("tenterhook:plugin/context@1.0.0", "log")
  export declare function log(level: i32, message: usize, messageLength: i32): void;
  @external("tenterhook:plugin/context@1.0.0", "config")
  export declare function config(key: usize, keyLength: i32, result: usize): void;
  @external("tenterhook:plugin/context@1.0.0", "metadata")
  export declare function metadata(key: usize, keyLength: i32, result: usize): void;
  @external("tenterhook:plugin/context@1.0.0", "principal")
  export declare function principal(result: usize): void;
  @external("tenterhook:plugin/context@1.0.0", "depth")
  export declare function depth(): u32;
  @external("tenterhook:plugin/context@1.0.0", "fuel-consumed")
  export declare function fuelConsumed(): u64;
  @external("tenterhook:plugin/effects@1.0.0", "annotate")
  export declare function annotate(key: usize, keyLength: i32, value: usize, valueLength: i32): void;
  @external("tenterhook:plugin/effects@1.0.0", "emit")
  export declare function emit(point: usize, pointLength: i32, target: usize, targetLength: i32, payload: usize, payloadLength: i32): void;
  @external("tenterhook:plugin/state@1.0.0", "get")
  export declare function stateGet(key: usize, keyLength: i32, result: usize): void;
  @external("tenterhook:plugin/state@1.0.0", "set")
  export declare function stateSet(key: usize, keyLength: i32, value: usize, valueLength: i32): void;
  @external("tenterhook:plugin/state@1.0.0", "delete")
  export declare function stateDelete(key: usize, keyLength: i32): void;
  @external("tenterhook:plugin/sink@1.0.0", "write")
  export declare function sinkWrite(name: usize, nameLength: i32, row: usize, rowLength: i32): void;
  @external("tenterhook:plugin/app@1.0.0", "call")
  export declare function appCall(name: usize, nameLength: i32, input: usize, inputLength: i32, result: usize): void;
}
