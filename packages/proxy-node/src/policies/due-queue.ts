import { Heap, type Slotted } from '../heap.ts';

export interface Queued extends Slotted {
  /** The queue's own. */
  dueMs: number;
}

/** Members by when they fall due, earliest first. */
export class DueQueue<T extends Queued> {
  readonly #heap = new Heap<T>(({ dueMs }) => dueMs);

  /** The earliest member, if its time has come. It stays queued. */
  due(nowMs: number): T | undefined {
    const { first } = this.#heap;
    return first && first.dueMs <= nowMs ? first : undefined;
  }

  set(member: T, dueMs: number): void {
    member.dueMs = dueMs;
    this.#heap.set(member);
  }

  delete(member: T): void {
    this.#heap.delete(member);
  }
}
