export interface Stored {
  readonly key: string;
  /** All the memory that it takes, as nearly as can be told. */
  readonly bytes: number;
  /** Set by readers. */
  used: boolean;
  /** The store's own. */
  older: Stored | undefined;
  newer: Stored | undefined;
}

/** Holds items within a budget of bytes. It evicts in order of arrival, but spares once any that has been used since. */
export class Store<T extends Stored> {
  bytes = 0;
  evictions = 0;
  readonly #maxBytes: number;
  readonly #onRemove: (item: T) => void;
  readonly #items = new Map<string, T>();
  #oldest: Stored | undefined;
  #newest: Stored | undefined;

  constructor(maxBytes: number, onRemove: (item: T) => void) {
    this.#maxBytes = maxBytes;
    this.#onRemove = onRemove;
  }

  get size(): number {
    return this.#items.size;
  }

  get(key: string): T | undefined {
    return this.#items.get(key);
  }

  values(): Iterable<T> {
    return this.#items.values();
  }

  /** Replaces any item with the same key. Returns false, having changed nothing, if it could never fit. */
  add(item: T): boolean {
    if (item.bytes > this.#maxBytes) return false;
    const old = this.#items.get(item.key);
    if (old) this.delete(old);
    while (this.bytes + item.bytes > this.#maxBytes && this.#oldest) this.#visit(this.#oldest as T);
    this.#items.set(item.key, item);
    this.#append(item);
    this.bytes += item.bytes;
    return true;
  }

  delete(item: T): void {
    if (this.#items.get(item.key) !== item) return;
    this.#items.delete(item.key);
    this.#unlink(item);
    this.bytes -= item.bytes;
    this.#onRemove(item);
  }

  #visit(item: T): void {
    if (item.used) {
      item.used = false;
      this.#unlink(item);
      this.#append(item);
    } else {
      this.evictions++;
      this.delete(item);
    }
  }

  #append(item: Stored): void {
    item.older = this.#newest;
    if (this.#newest) this.#newest.newer = item;
    else this.#oldest = item;
    this.#newest = item;
  }

  #unlink(item: Stored): void {
    const { older, newer } = item;
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
    item.older = item.newer = undefined;
  }
}
