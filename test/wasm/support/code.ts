/** Random function bodies that use every control construct and always end. */
import type { Type } from "./numeric.js";
import { type Plan, type Signature, signatureText, Values } from "./values.js";

const same = (a: Type[], b: Type[]) => a.join() === b.join();

export class Code extends Values {
  readonly #labels: { takes: Type[]; handler?: boolean; hidden?: boolean }[];
  readonly #calls: boolean;

  /** Every loop and every function that calls counts `$steps` down, and leaves when it is spent. */
  constructor(plan: Plan, signature: Signature, calls: boolean) {
    super(plan, signature);
    this.#calls = calls;
    this.#labels = [{ takes: signature.results }];
    if (calls) this.leaveWhenSpent(0, signature.results);
    for (let i = 0; i < 3; i++) this.values([], 3);
    this.values(signature.results, 3);
  }

  #sequence(types: Type[], depth: number) {
    for (let count = this.random.below(3); count > 0; count--) this.values([], depth);
    this.values(types, depth);
  }

  /** Opens a label, lets `inside` fill it, and closes it. */
  #label(opening: string, takes: Type[], inside: () => void, closing = "end") {
    this.emit(opening);
    this.#labels.unshift({ takes });
    inside();
    this.#labels.shift();
    this.emit(closing);
  }

  control(results: Type[], depth: number) {
    const random = this.random;
    const params = random.oneIn(4) ? this.types(2) : [];
    const type = signatureText({ params, results });
    const arm = () => {
      this.consume(params);
      this.#sequence(results, depth + random.below(2));
    };
    const choice = random.below(this.plan.exceptions ? 15 : 12);
    if (choice >= 12) this.#exceptions(results, depth);
    else if (choice >= 9 && this.#calls) this.#call(results, depth);
    else if (choice >= 6) this.#branch(results, depth);
    else if (choice >= 4) this.#loop(params, results, depth);
    else {
      this.values(params, 0);
      if (choice >= 2) this.masked(1, depth);
      this.#label(`${choice < 2 ? "block" : "if"} ${type}`, results, () => {
        arm();
        if (choice < 2 || (same(params, results) && random.oneIn(2))) return;
        this.emit("else");
        arm();
      });
    }
  }

  #loop(params: Type[], results: Type[], depth: number) {
    this.#label(`block (result ${results.join(" ")})`, results, () => {
      this.values(params, 0);
      this.#label(`loop ${signatureText({ params, results })}`, params, () => {
        this.consume(params);
        this.leaveWhenSpent(1, results);
        this.#sequence(params, depth + 1);
        this.masked(3, 0);
        this.emit("br_if 0");
        this.consume(params);
        this.values(results, depth);
      });
    });
  }

  #labelsTaking(types: Type[]) {
    return this.#labels.flatMap(({ takes, hidden }, index) => (!hidden && same(takes, types) ? [index] : []));
  }

  #branch(results: Type[], depth: number) {
    const random = this.random;
    const target = random.pick(this.#labels.flatMap(({ hidden }, index) => (hidden ? [] : [index])));
    const { takes } = this.#labels[target];
    const choice = this.#labels.length === 1 ? 0 : random.below(10);
    this.values(choice === 9 ? this.signature.results : takes, depth);
    if (choice < 5) {
      this.masked(1, depth);
      this.emit(...(target === this.#labels.length - 1 ? ["i32.eqz"] : []), `br_if ${target}`);
      this.consume(takes);
    } else if (choice < 8) {
      this.masked(3, depth);
      this.emit(`br_table ${random.several(4, () => random.pick(this.#labelsTaking(takes))).join(" ")} ${target}`);
    } else if (choice === 8) this.emit(this.plan.traps && random.oneIn(2) ? "unreachable" : `br ${target}`);
    else this.emit("return");
    this.values(results, depth);
  }

  #call(results: Type[], depth: number) {
    const random = this.random;
    const { functions } = this.plan;
    const index = random.below(functions.length);
    const callee = functions[index];
    const tail = this.#labels.length > 1 && same(callee.results, this.signature.results) && random.oneIn(2);
    const call = tail ? "return_call" : "call";
    this.values(callee.params, depth);
    if (random.oneIn(3)) this.emit(`i32.const ${index}`, `${call}_indirect $functions ${signatureText(callee)}`);
    else this.emit(`${call} $f${index}`);
    if (!tail) this.consume(callee.results);
    this.values(results, depth);
  }

  #exceptions(results: Type[], depth: number) {
    const random = this.random;
    const handlers = this.#labels.flatMap(({ handler }, index) => (handler ? [index + 1] : []));
    const body = () => {
      this.#sequence([], depth);
      this.masked(1, 0);
      this.#label("if", [], () => {
        if (handlers.length > 0 && random.oneIn(2)) return this.emit(`rethrow ${random.pick(handlers) + 1}`);
        this.values(["f64"], depth);
        this.emit(`throw ${random.pick(["$one", "$other"])}`);
      });
      this.values(results, depth);
    };
    const type = `(result ${results.join(" ")})`;
    if (this.plan.exceptions === "exnref") this.#tryTable(type, results, body, depth);
    else if (random.oneIn(5))
      this.#label(`try ${type}`, results, body, `delegate ${random.below(this.#labels.length)}`);
    else {
      this.#label(`try ${type}`, results, () => {
        body();
        this.#labels[0].handler = true;
        for (const clause of random.pick([["catch $one"], ["catch_all"], ["catch $one", "catch_all"]])) {
          this.emit(clause);
          if (clause !== "catch_all") this.consume(["f64"]);
          this.#sequence(results, depth + 1);
        }
      });
    }
  }

  #tryTable(type: string, results: Type[], body: () => void, depth: number) {
    const random = this.random;
    const tagged = this.#labelsTaking(["f64"]).map((label) => `(catch $one ${label})`);
    const clauses = [...tagged, ...this.#labelsTaking([]).map((label) => `(catch_all ${label})`)];
    if (clauses.length > 0 && !random.oneIn(3)) {
      return this.#label(`try_table ${type} ${random.pick(clauses)} ${random.pick(clauses)}`, results, body);
    }
    this.#label(`block ${type}`, results, () => {
      const tag = random.oneIn(2);
      // No generated branch carries an exception reference, so this label is hidden from them.
      this.emit(`block (result ${tag ? "f64" : ""} exnref)`);
      this.#labels.unshift({ takes: [], hidden: true });
      this.#label(`try_table ${type} (${tag ? "catch_ref $one" : "catch_all_ref"} 0)`, results, body);
      this.#labels.shift();
      this.emit("br 1", "end", random.oneIn(3) ? "throw_ref" : "drop");
      if (tag) this.consume(["f64"]);
      this.values(results, depth);
    });
  }
}
