/**
 * Fuel by call stack. A profiled function reports itself whenever it publishes the counter: before each call, and as
 * it leaves. All fuel since the previous report is therefore its own. It also reports the depth at which it was
 * entered, and frames from that depth on are gone, however they went: by return, tail call or exception.
 */
import { counter } from "../wasm/running.js";

export interface ProfileEntry {
  /** Function names, outermost first. */
  readonly stack: readonly string[];
  readonly fuel: number;
}

/** A guest chooses how many stacks there are. Past these bounds, fuel goes to the deepest caller that is kept. */
const MAX_STACKS = 100_000;
const MAX_FRAMES = 256;

interface Stack {
  readonly name: string;
  readonly caller: Stack | undefined;
  readonly callees: Map<string, Stack>;
  fuel: number;
}

let samplerModule: WebAssembly.Module | undefined;

export class Profiler {
  readonly #fuel: () => number;
  #roots = new Map<string, Stack>();
  #stacks: Stack[] = [];
  #frames: { readonly depth: number; readonly stack: Stack | undefined }[] = [];
  #reported = 0;

  constructor(fuel: () => number) {
    this.#fuel = fuel;
  }

  reset(): void {
    this.#roots = new Map();
    this.#stacks = [];
    this.#frames = [];
    this.#reported = 0;
  }

  /** The global through which a module with these function names reports. */
  sampler(names: Readonly<Record<number, string>>): WebAssembly.Global {
    samplerModule ??= new WebAssembly.Module(counter.samplerModule());
    const sample = (index: number, low: number): void =>
      this.#sample(names[index] ?? `wasm-function[${index}]`, low & (counter.FUEL_UNIT - 1));
    const imports = { [counter.METER_NAMESPACE]: { [counter.SAMPLE_GLOBAL]: sample } };
    const { exports } = new WebAssembly.Instance(samplerModule, imports);
    return new WebAssembly.Global({ value: "anyfunc" }, exports[counter.SAMPLE_GLOBAL] as () => void);
  }

  entries(): ProfileEntry[] {
    this.#settle();
    return this.#stacks.filter(({ fuel }) => fuel > 0).map((stack) => ({ stack: namesOf(stack), fuel: stack.fuel }));
  }

  #sample(name: string, depth: number): void {
    const frames = this.#frames;
    while ((frames.at(-1)?.depth ?? -1) >= depth) frames.pop();
    const caller = frames.at(-1)?.stack;
    frames.push({ depth, stack: frames.length < MAX_FRAMES ? this.#callee(caller, name) : caller });
    this.#settle();
  }

  #callee(caller: Stack | undefined, name: string): Stack | undefined {
    const callees = caller?.callees ?? this.#roots;
    const known = callees.get(name);
    if (known !== undefined || this.#stacks.length >= MAX_STACKS) return known ?? caller;
    const stack = { name, caller, callees: new Map(), fuel: 0 };
    callees.set(name, stack);
    this.#stacks.push(stack);
    return stack;
  }

  /** Gives the innermost frame the fuel since the last report. When fuel ran out, that takes its overdraft back. */
  #settle(): void {
    const stack = this.#frames.at(-1)?.stack;
    if (stack === undefined) return;
    const fuel = this.#fuel();
    stack.fuel += fuel - this.#reported;
    this.#reported = fuel;
    for (let i = this.#stacks.length - 1; stack.fuel < 0 && i >= 0; i--) {
      const other = this.#stacks[i] as Stack;
      const taken = Math.min(Math.max(other.fuel, 0), -stack.fuel);
      other.fuel -= taken;
      stack.fuel += taken;
    }
  }
}

function namesOf(innermost: Stack): string[] {
  const names: string[] = [];
  for (let stack: Stack | undefined = innermost; stack !== undefined; stack = stack.caller) names.push(stack.name);
  return names.reverse();
}
