import { createHash } from 'node:crypto';

/** Seeded choices, from a 32-bit xorshift generator. */
export class Random {
  #state: number;

  constructor(seed: number) {
    // Neighbouring seeds must not begin alike, and a state of 0 would never change.
    this.#state = createHash('sha256').update(String(seed)).digest().readInt32LE(0) || 1;
  }

  /** From `low` up to, but not including, `high`. */
  between(low: number, high: number): number {
    this.#state ^= this.#state << 13;
    this.#state ^= this.#state >>> 17;
    this.#state ^= this.#state << 5;
    return low + ((this.#state >>> 0) / 2 ** 32) * (high - low);
  }

  below(count: number): number {
    return Math.floor(this.between(0, count));
  }

  chance(probability: number): boolean {
    return this.between(0, 1) < probability;
  }

  pick<T>(choices: readonly T[]): T {
    return choices[this.below(choices.length)] as T;
  }

  /** Mostly short, now and then as long as `maxMs`. */
  delay(maxMs: number): number {
    return maxMs * this.between(0, 1) ** 4;
  }

  bytes(length: number): Buffer {
    return Buffer.from(Array.from({ length }, () => this.below(256)));
  }
}
