/** Seeded choices for tests (mulberry32). */
export class Random {
  #state: number;

  constructor(seed: number) {
    this.#state = Math.imul(seed, 0x9e3779b1);
  }

  /** From 0 up to, but not including, `bound`. */
  below(bound: number): number {
    this.#state = (this.#state + 0x6d2b79f5) | 0;
    let bits = Math.imul(this.#state ^ (this.#state >>> 15), this.#state | 1);
    bits ^= bits + Math.imul(bits ^ (bits >>> 7), bits | 61);
    return Math.floor((((bits ^ (bits >>> 14)) >>> 0) / 2 ** 32) * bound);
  }

  chance(percent: number): boolean {
    return this.below(100) < percent;
  }

  pick<T>(options: readonly T[]): T {
    return options[this.below(options.length)] as T;
  }

  /** Between `least` and `most` results of `make`. */
  times<T>(least: number, most: number, make: (index: number) => T): T[] {
    return Array.from({ length: least + this.below(most - least + 1) }, (_, index) => make(index));
  }

  /** Between one and `most` different options. */
  some<T>(options: readonly T[], most: number): T[] {
    return [...new Set(this.times(1, most, () => this.pick(options)))];
  }

  /** Runs one of the options, each with a likelihood in proportion to its weight. */
  weighted<T>(...options: readonly (readonly [weight: number, make: () => T])[]): T {
    return this.pick(options.flatMap(([weight, make]) => Array<() => T>(weight).fill(make)))();
  }
}
