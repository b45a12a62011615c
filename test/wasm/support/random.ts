/** A small seeded generator: a Weyl sequence through an integer mixer. */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed + 1, 0x2c1b3c6d);
  }

  below(bound: number) {
    this.#state = (this.#state + 0x9e3779b9) | 0;
    let x = Math.imul(this.#state ^ (this.#state >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return ((x ^ (x >>> 16)) >>> 0) % bound;
  }

  oneIn(chances: number) {
    return this.below(chances) === 0;
  }

  pick<T>(items: readonly T[]) {
    return items[this.below(items.length)] as T;
  }

  several<T>(most: number, item: () => T) {
    return Array.from({ length: this.below(most + 1) }, item);
  }
}
