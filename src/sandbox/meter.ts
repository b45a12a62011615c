/**
 * The run-time half of metering: the budgets of one component instance, shared by all of its core instances.
 *
 * Rewritten code sets a status before it traps and the host sets one before it throws, so what tripped is never
 * read from a message. Once a status is set the readings are fixed, and no guest exception handler runs again.
 */
import type { Limits } from "../shared/limits.js";
import { counter, evaluateConstant, type ModuleFacts, PAGE_BYTES } from "../wasm/running.js";
import { type ProfileEntry, Profiler } from "./meter-profile.js";

const { FUEL_SHIFT, MAX_FUEL, MAX_STACK_BYTES, METER_NAMESPACE, SAMPLE_GLOBAL, STACK_UNIT, Status, TOO_DEEP } = counter;

/** V8 reserves gigabytes of address space for each memory, however small. */
const MAX_MEMORIES = 32;

/** V8's own limits, past which growth would fail as if the machine were full. */
const MAX_PAGES = 65_536;
const MAX_ELEMENTS = 10_000_000;

/**
 * A budget, or one of two other reasons for the meter to stop a guest. `allocation`: the machine refused memory that
 * the cap allowed. `intercepted`: a guest's handler caught an exception that no guest threw.
 */
export type Tripped = "fuel" | "stack" | "memory" | "tables" | "instances" | "allocation" | "intercepted";

type MeterLimits = Pick<Limits, "memory" | "stack" | "tableElements" | "coreInstances">;

type Shared = counter.CounterFunctions & Record<keyof typeof counter.Global, WebAssembly.Global>;

interface Ending {
  readonly tripped: Tripped | undefined;
  readonly fuel: number;
  readonly hostFuel: number;
}

/** The reasons that have a status bit to themselves. A handler that intercepts a trap must not hide its cause. */
const FLAGGED = ["memory", "tables", "instances", "allocation", "intercepted"] as const;

/** Far below zero, with room to go further. */
const DRAINED = -(2n ** 62n);

let counterModule: WebAssembly.Module | undefined;

export class Meter {
  readonly #shared: Shared;
  readonly #arm: Shared["arm"];
  readonly #spend: Shared["spend"];
  readonly #startDepth: number;
  readonly #pages: number;
  #instancesLeft: number;
  #memoriesLeft = MAX_MEMORIES;
  #surcharges = false;
  #budget = 0;
  #charged = 0;
  #ended: Ending | undefined;
  #profiler: Profiler | undefined;

  constructor(limits: MeterLimits) {
    counterModule ??= new WebAssembly.Module(counter.counterModule());
    this.#shared = new WebAssembly.Instance(counterModule).exports as unknown as Shared;
    this.#arm = this.#shared.arm;
    this.#spend = this.#shared.spend;
    this.#startDepth = TOO_DEEP - 1 - Math.floor(Math.min(limits.stack, MAX_STACK_BYTES) / STACK_UNIT);
    this.#pages = Math.min(Math.floor(limits.memory / PAGE_BYTES), MAX_PAGES);
    this.#instancesLeft = limits.coreInstances;
    this.#shared.pages.value = this.#pages;
    this.#shared.elements.value = Math.min(limits.tableElements, MAX_ELEMENTS);
  }

  /** Starts a call with this much fuel and an empty stack. A meter that has tripped or was halted stays so. */
  arm(fuel: number): void {
    if (this.#ended !== undefined) return;
    this.#budget = Math.min(fuel, MAX_FUEL);
    this.#charged = 0;
    this.#arm(this.#budget, this.#startDepth);
    this.#profiler?.reset();
  }

  /** Checks the caps before anything is allocated. Its segments and its start function run on the armed fuel. */
  instantiate(module: WebAssembly.Module, facts: ModuleFacts, imports: WebAssembly.Imports = {}): WebAssembly.Instance {
    const { pages, elements } = this.#shared;
    const newPages = facts.memoryBytes / PAGE_BYTES;
    if (this.#instancesLeft < 1) this.#trip(Status.instances);
    if (newPages > pages.value || facts.memories > this.#memoriesLeft) this.#trip(Status.memory);
    if (facts.tableElements > elements.value) this.#trip(Status.tables);
    this.charge(facts.startupFuel);
    this.#instancesLeft--;
    this.#memoriesLeft -= facts.memories;
    this.#surcharges ||= facts.surcharges;
    pages.value -= newPages;
    elements.value -= facts.tableElements;

    const ours: Record<string, unknown> = { ...this.#shared };
    for (const [index, constant] of facts.constants.entries()) ours[index] = evaluateConstant(constant, imports);
    if (facts.profile !== undefined) {
      this.#profiler ??= new Profiler(() => this.fuel);
      ours[SAMPLE_GLOBAL] = this.#profiler.sampler(facts.profile);
    }
    return new WebAssembly.Instance(module, Object.create(imports, { [METER_NAMESPACE]: { value: ours } }));
  }

  /** Takes fuel for work that the host is about to do, in whole units. Throws if that leaves none. */
  charge(hostFuel: number): void {
    const amount = hostFuel < MAX_FUEL ? Math.ceil(hostFuel) : MAX_FUEL;
    const left = this.#spend(amount);
    if (Number.isNaN(left)) this.#trip(Status.halted);
    this.#charged += amount;
    if (left <= 0) this.#trip(Status.counter);
  }

  /** Marks the instance as trapped. If the host's error is lost on the way, the guest stops at its next check. */
  halt(): void {
    this.#end(Status.halted);
  }

  /** What the guest's code used since `arm`, in Wasmtime's units. With `hostFuel`, the whole budget if that ran out. */
  get fuel(): number {
    const left = this.#spend(0);
    return Number.isNaN(left) ? this.#end(Status.halted).fuel : this.#budget - left - this.hostFuel;
  }

  get hostFuel(): number {
    if (!this.#surcharges && this.#ended === undefined) return this.#charged;
    return Number.isNaN(this.#spend(0)) ? this.#end(Status.halted).hostFuel : this.#charged + this.#shared.surcharged();
  }

  get tripped(): Tripped | undefined {
    return this.#shared.status.value > Status.throwing ? this.#end(Status.halted).tripped : undefined;
  }

  /** In bytes. Memories never shrink, so this is their present size. */
  get peakMemory(): number {
    return (this.#pages - this.#shared.pages.value) * PAGE_BYTES;
  }

  /** The guest's fuel since `arm`, by call stack. Empty unless the modules were rewritten for profiling. */
  profile(): readonly ProfileEntry[] {
    return this.#profiler?.entries() ?? [];
  }

  #trip(status: number): never {
    throw new Error(`The meter stopped the guest: ${this.#end(status).tripped ?? "it has already trapped"}.`);
  }

  #end(reason: number): Ending {
    const { counter, status } = this.#shared;
    if (this.#ended !== undefined) return this.#ended;
    const bits: number = status.value | reason;
    const value: bigint = counter.value;
    const tooDeep = value >= 0n && (value & BigInt(TOO_DEEP)) !== 0n;
    const tripped = bits & Status.counter ? (tooDeep ? "stack" : "fuel") : FLAGGED.find((name) => bits & Status[name]);
    let hostFuel = this.#charged + this.#shared.surcharged();
    let fuel = this.#budget - (Number(value >> BigInt(FUEL_SHIFT)) + 1) - hostFuel;
    if (tripped === "fuel") {
      // Whoever asked for more than was left gets what was left.
      const byHost = reason === Status.counter || hostFuel >= this.#budget;
      fuel = byHost ? Math.min(fuel, this.#budget) : this.#budget - hostFuel;
      hostFuel = this.#budget - fuel;
    }
    status.value = bits | Status.halted;
    counter.value = DRAINED;
    this.#ended = { tripped, fuel, hostFuel };
    return this.#ended;
  }
}
