import { Heap } from '../../heap.ts';
import type { Stored } from '../store.ts';
import type { Policy } from './policy.ts';

/** Evicts the largest item. */
export class LargestFirst implements Policy {
  readonly #heap = new Heap<Stored>(({ bytes }) => -bytes);

  add(item: Stored): void {
    this.#heap.set(item);
  }

  use(): void {}

  delete(item: Stored): void {
    this.#heap.delete(item);
  }

  victim(): Stored | undefined {
    return this.#heap.first;
  }
}
