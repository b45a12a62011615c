// Values as the component model's canonical ABI lays them out in memory. The collector runs only after a call has
// returned, so a bare pointer stays good for the whole call.

/** Where a function leaves a result that is more than one number: a tag, then a pointer and a length. */
export const RESULT: usize = memory.data(12, 4);

/** Decodes UTF-8, with U+FFFD for what is not. The standard library's decoder would read such bytes as other text. */
export function readText(pointer: usize, length: usize): string {
  const start = __new(length << 1, idof<string>());
  let out = start;
  for (const end = pointer + length; pointer < end; out += 2) {
    let code = <u32>load<u8>(pointer++);
    if (code >= 0x80) {
      const trailing = <u32>(code >= 0xf0 ? 3 : code >= 0xe0 ? 2 : 1);
      let missing = trailing;
      const leads = code >= 0xc2 && code <= 0xf4;
      code &= 0x3f >> trailing;
      for (; leads && missing > 0 && pointer < end && (load<u8>(pointer) & 0xc0) === 0x80; missing--) {
        code = (code << 6) | (load<u8>(pointer++) & 0x3f);
      }
      const least = <u32>(trailing === 3 ? 0x10000 : trailing === 2 ? 0x800 : 0x80);
      if (missing > 0 || code < least || code > 0x10ffff || code >> 11 === 0xd800 >> 11) code = 0xfffd;
      if (code > 0xffff) {
        store<u16>(out, 0xd7c0 + (code >> 10));
        out += 2;
        code = 0xdc00 | (code & 0x3ff);
      }
    }
    store<u16>(out, code);
  }
  return changetype<string>(__renew(start, out - start));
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
