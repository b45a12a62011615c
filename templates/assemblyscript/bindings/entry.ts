// Joins the component's exports to the functions of src/plugin.ts.
import * as plugin from "../src/plugin";
import { readBytes, readText, writeList, writeResult } from "./abi";
import { context, Event, Level, toBytes } from "./tenterhook";

export function cabi_realloc(old: usize, oldSize: usize, _align: usize, size: usize): usize {
  const pointer = __new(size, idof<ArrayBuffer>());
  if (oldSize > 0) memory.copy(pointer, old, min(oldSize, size));
  return pointer;
}

/** Runs after each call, once the host has read the result. */
export function post_return(_result: usize): void {
  __collect();
}

// The compiler puts these in place of the ones that need a JavaScript host.
function logAndTrap(message: string | null, file: string | null, line: u32, column: u32): void {
  context.log(Level.Error, `${message ? message : "abort"} at ${file ? file : "?"}:${line}:${column}`);
  unreachable();
}

namespace hostConsole {
  export function debug(message: string = ""): void { context.log(Level.Debug, message); }
  export function log(message: string = ""): void { context.log(Level.Info, message); }
  export function info(message: string = ""): void { context.log(Level.Info, message); }
  export function warn(message: string = ""): void { context.log(Level.Warn, message); }
  export function error(message: string = ""): void { context.log(Level.Error, message); }
}

// if hook
export function hook_run(point: usize, pointLength: usize, target: usize, targetLength: usize, tick: u64, payload: usize, payloadLength: usize): usize {
  const verdict = plugin.run(new Event(readText(point, pointLength), readText(target, targetLength), tick, readBytes(payload, payloadLength)));
  return writeResult(verdict.tag, verdict.value);
}
// end

// if observer
export function observer_observe(point: usize, pointLength: usize, target: usize, targetLength: usize, tick: u64, payload: usize, payloadLength: usize, outcome: i32): void {
  plugin.observe(new Event(readText(point, pointLength), readText(target, targetLength), tick, readBytes(payload, payloadLength)), outcome);
  __collect();
}
// end

// if tool
export function tool_describe(): usize {
  const tools = plugin.describe();
  const list = __new(8 + 24 * tools.length, idof<ArrayBuffer>());
  store<usize>(list, list + 8);
  store<usize>(list, tools.length, 4);
  for (let i = 0; i < tools.length; i++) {
    const at = list + 8 + 24 * i;
    writeList(at, toBytes(tools[i].name));
    writeList(at + 8, toBytes(tools[i].description));
    writeList(at + 16, toBytes(tools[i].inputSchema));
  }
  return list;
}

export function tool_call(name: usize, nameLength: usize, input: usize, inputLength: usize): usize {
  const result = plugin.call(readText(name, nameLength), readBytes(input, inputLength));
  return writeResult(u8(!result.isOk), result.value);
}
// end

// if probe
export function probe_score(tag: usize, tagLength: usize, sample: usize, sampleLength: usize): u8 {
  const score = plugin.score(readText(tag, tagLength), readBytes(sample, sampleLength));
  __collect();
  return score;
}
// end

// if lifecycle
export function lifecycle_init(): usize {
  const result = plugin.init();
  return writeResult(u8(!result.isOk), result.value);
}

export function lifecycle_shutdown(): void {
  plugin.shutdown();
}
// end
