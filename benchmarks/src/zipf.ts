import type { Random } from './random.ts';

/** Draws a rank from 1 to `count`, with weight rank^-exponent. */
export class Zipf {
  readonly #cumulative: Float64Array;
  readonly #total: number;

  constructor(count: number, exponent: number) {
    let total = 0;
    this.#cumulative = new Float64Array(count);
    for (let rank = 1; rank <= count; rank++) {
      total += rank ** -exponent;
      this.#cumulative[rank - 1] = total;
    }
    this.#total = total;
  }

  draw(random: Random): number {
    const target = random.fraction() * this.#total;
    let low = 0;
    let high = this.#cumulative.length - 1;
    while (low < high) {
      const middle = (low + high) >>> 1;
      if ((this.#cumulative[middle] ?? 0) > target) high = middle;
      else low = middle + 1;
    }
    return low + 1;
  }
}
