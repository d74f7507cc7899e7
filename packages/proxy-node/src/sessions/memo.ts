const MAX_BYTES = 8 * 1024 * 1024;
const ITEM_BYTES = 200;

/** Small answers of the home that hold until the next reset: facts, prepared statements, the replies to SET. */
export class Memo {
  /** Counts resets. An answer that was asked for before one must not be kept after it. */
  generation = 0;
  readonly #items = new Map<string, unknown>();
  #bytes = 0;

  /** Each kind of answer has its own key prefix, and so its own type. */
  get<T>(key: string): T | undefined {
    return this.#items.get(key) as T | undefined;
  }

  set<T>(key: string, value: T, bytes: number, generation: number): void {
    if (generation !== this.generation) return;
    if (this.#bytes > MAX_BYTES) this.#empty();
    this.#items.set(key, value);
    this.#bytes += key.length + bytes + ITEM_BYTES;
  }

  reset(): void {
    this.generation++;
    this.#empty();
  }

  #empty(): void {
    this.#items.clear();
    this.#bytes = 0;
  }
}
