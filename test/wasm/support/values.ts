/** Random, well-typed expressions and statements, as lists of instructions in the text format. */
import { CONSTANTS, LOADS, NUMERIC, STORES, TYPES, type Type } from "./numeric.js";
import type { Random } from "./random.js";

export interface Signature {
  params: Type[];
  results: Type[];
}

export interface Plan {
  random: Random;
  /** The value types to favour. */
  types: Type[];
  functions: Signature[];
  memories: number;
  tables: boolean;
  traps: boolean;
  exceptions: "legacy" | "exnref" | undefined;
}

export const LOCALS_PER_TYPE = 3;

export function signatureText({ params, results }: Signature) {
  return `(param ${params.join(" ")}) (result ${results.join(" ")})`;
}

const RETURNING = Object.fromEntries(TYPES.map((type) => [type, NUMERIC.filter(({ result }) => result === type)]));

export abstract class Values {
  readonly out: string[] = [];
  readonly plan: Plan;
  readonly random: Random;
  readonly signature: Signature;

  constructor(plan: Plan, signature: Signature) {
    this.plan = plan;
    this.random = plan.random;
    this.signature = signature;
  }

  /** Leaves these values on the stack by way of a control construct. */
  abstract control(results: Type[], depth: number): void;

  emit(...instructions: string[]) {
    this.out.push(...instructions);
  }

  types(most: number) {
    return this.random.several(most, () => this.random.pick(this.plan.types));
  }

  local(type: Type) {
    const params = this.signature.params.flatMap((param, index) => (param === type ? [`${index}`] : []));
    return this.random.pick([...params, ...Array.from({ length: LOCALS_PER_TYPE }, (_, i) => `$${type}_${i}`)]);
  }

  consume(types: Type[]) {
    for (const type of types.toReversed()) this.emit(this.random.oneIn(4) ? "drop" : `local.set ${this.local(type)}`);
  }

  masked(mask: number, depth: number) {
    this.values(["i32"], depth);
    this.emit("global.get $steps", "i32.add", `i32.const ${mask}`, "i32.and");
  }

  leaveWhenSpent(label: number, types: Type[]) {
    this.values(types, 0);
    this.emit("global.get $steps", "i32.const 1", "i32.sub", "global.set $steps");
    this.emit("global.get $steps", "i32.const 0", "i32.lt_s", `br_if ${label}`);
    this.consume(types);
  }

  /** Leaves exactly these values on the stack. */
  values(types: Type[], depth: number) {
    if (depth > 0 && this.random.oneIn(types.length === 1 ? 5 : 2)) this.control(types, depth - 1);
    else if (types.length === 0 && depth > 0) this.#statement(depth - 1);
    else for (const type of types) this.#expression(type, depth - 1);
  }

  #expression(type: Type, depth: number) {
    const random = this.random;
    const choice = depth < 0 ? random.below(4) : 2 + random.below(14);
    if (choice === 0) this.emit(`${type}.const ${random.pick(CONSTANTS[type])}`);
    else if (choice === 1) this.emit(`global.get ${type === "i32" && random.oneIn(3) ? "$base" : `$${type}`}`);
    else if (choice <= 3) this.emit(`local.get ${this.local(type)}`);
    else if (choice === 4) {
      this.values([type], depth);
      this.emit(`local.tee ${this.local(type)}`);
    } else if (choice === 5) {
      this.values([type, type, "i32"], depth);
      this.emit(random.oneIn(2) ? "select" : `select (result ${type})`);
    } else if (choice === 6) {
      this.masked(255, depth);
      this.emit(`${type}.load${random.pick(LOADS[type])} ${this.#memory()} offset=${random.below(200)}`);
    } else this.#numeric(type, depth);
  }

  #numeric(type: Type, depth: number) {
    const favoured = RETURNING[type].filter(({ params }) => params.every((param) => this.plan.types.includes(param)));
    const floats = favoured.filter(({ name }) => name.startsWith("f"));
    const { name, params } = this.random.pick(floats.length > 0 && this.random.oneIn(2) ? floats : favoured);
    const risky = this.plan.traps && this.random.oneIn(3);
    if (/^i..\.trunc_f/.test(name) && !risky) this.emit(`${params[0]}.const 41.5`);
    else for (const param of params) this.values([param], depth);
    if (/^i..\.(div|rem)/.test(name) && !risky)
      this.emit(`${type}.const 255`, `${type}.and`, `${type}.const 1`, `${type}.or`);
    this.emit(name);
  }

  #memory() {
    return this.random.below(this.plan.memories);
  }

  #length(mask: number, depth: number) {
    if (this.random.oneIn(2)) this.masked(mask, depth);
    else this.emit(`i32.const ${this.random.pick([0, 1, 3, 128, 129, 255].filter((length) => length <= mask))}`);
  }

  #statement(depth: number) {
    const random = this.random;
    const type = random.pick(this.plan.types);
    const choice = random.below(this.plan.tables ? 13 : 10);
    if (choice < 5) {
      this.values([type], depth + 1);
      choice < 3 ? this.consume([type]) : this.emit(`global.set $${type}`);
    } else if (choice < 8) {
      this.masked(255, depth);
      this.values([type], depth + 1);
      const lane = `${random.pick([8, 16, 32, 64])}_lane ${this.#memory()} offset=3 1`;
      if (type !== "v128" || random.oneIn(2)) this.emit(`${type}.store${random.pick(STORES[type])} ${this.#memory()}`);
      else this.emit(...(random.oneIn(2) ? [`v128.store${lane}`] : [`v128.load${lane}`, "global.set $v128"]));
    } else if (choice < 10) this.#memoryStatement(depth);
    else this.#tableStatement(depth);
  }

  #memoryStatement(depth: number) {
    const memory = this.#memory();
    const bulk = [`memory.copy ${memory} ${this.#memory()}`, `memory.fill ${memory}`, `memory.init ${memory} $bytes`];
    const choice = this.random.below(5);
    if (choice === 3) {
      this.#length(3, depth);
      this.emit(`memory.grow ${memory}`, `memory.size ${memory}`, "i32.xor", "global.set $i32");
    } else if (choice === 4) this.emit("nop", `data.drop ${this.plan.traps ? "$bytes" : "$spare"}`);
    else {
      for (let i = 0; i < 2; i++) this.masked(255, depth);
      this.#length(255, depth);
      this.emit(bulk[choice]);
    }
  }

  #tableStatement(depth: number) {
    const random = this.random;
    const index = () => this.masked(3, depth);
    const reference = () => this.emit(random.pick(["ref.null func", "ref.func $f0"]));
    const [steps, ...instructions] = random.pick<[(() => void)[], ...string[]]>([
      [[index, index, () => this.#length(3, depth)], "table.copy $scratch $scratch"],
      [[index, index, () => this.#length(3, depth)], "table.init $scratch $references"],
      [[index, reference, () => this.#length(3, depth)], "table.fill $scratch"],
      [
        [reference, () => this.#length(3, depth)],
        "table.grow $scratch",
        "table.size $scratch",
        "i32.xor",
        "global.set $i32",
      ],
      [[index, reference], "table.set $scratch"],
      [[index], "table.get $scratch", "ref.is_null", "global.set $i32"],
      [[], "elem.drop $unused"],
    ]);
    for (const step of steps) step();
    this.emit(...instructions);
  }
}
