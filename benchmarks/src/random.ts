import { createHash } from 'node:crypto';
import { uniformFloat64 } from 'pure-rand/distribution/uniformFloat64';
import { xoroshiro128plusFromState } from 'pure-rand/generator/xoroshiro128plus';
import type { RandomGenerator } from 'pure-rand/types/RandomGenerator';

/** Repeatable draws. Each `stream` of a seed is independent, so one consumer's draws never shift another's. */
export class Random {
  readonly #generator: RandomGenerator;

  constructor(seed: number, stream = '') {
    const digest = createHash('sha256').update(`${seed}/${stream}`).digest();
    this.#generator = xoroshiro128plusFromState([0, 4, 8, 12].map((offset) => digest.readInt32LE(offset)));
  }

  /** In [0, 1). */
  fraction(): number {
    return uniformFloat64(this.#generator);
  }

  /** Both ends included. */
  integer(min: number, max: number): number {
    return min + Math.floor(this.fraction() * (max - min + 1));
  }

  /** A number with two decimals, both ends included. */
  hundredths(min: number, max: number): number {
    return this.integer(Math.round(min * 100), Math.round(max * 100)) / 100;
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }

  exponential(mean: number, cap: number): number {
    return Math.min(cap, -mean * Math.log(1 - this.fraction()));
  }

  digits(count: number): string {
    return Array.from({ length: count }, () => this.integer(0, 9)).join('');
  }

  pick<T>(choices: readonly T[]): T {
    const choice = choices[this.integer(0, choices.length - 1)];
    if (choice === undefined) throw new RangeError('there is nothing to pick from');
    return choice;
  }

  /** One of the choices, each with its probability. The last also takes whatever rounding has left. */
  weighted<T>(choices: readonly (readonly [T, number])[]): T {
    let rest = this.fraction();
    for (const [index, [choice, probability]] of choices.entries()) {
      rest -= probability;
      if (rest < 0 || index === choices.length - 1) return choice;
    }
    throw new RangeError('there is nothing to pick from');
  }

  /** Up to `count` of the choices, none twice. */
  sample<T>(choices: readonly T[], count: number): T[] {
    const rest = [...choices];
    return rest.slice(0, count).flatMap(() => rest.splice(this.integer(0, rest.length - 1), 1));
  }
}
