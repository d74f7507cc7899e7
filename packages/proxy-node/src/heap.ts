/** `slot` is the heap's own. It is -1 while the member is in none. */
export interface Slotted {
  slot: number;
}

/** A binary heap, lowest rank first, whose members can be moved or taken out. */
export class Heap<T extends Slotted> {
  readonly #members: T[] = [];
  readonly #rankOf: (member: T) => number;

  constructor(rankOf: (member: T) => number) {
    this.#rankOf = rankOf;
  }

  get first(): T | undefined {
    return this.#members[0];
  }

  /** Adds the member, or moves one whose rank has changed. */
  set(member: T): void {
    this.#settle(member, member.slot < 0 ? this.#members.push(member) - 1 : member.slot);
  }

  delete(member: T): void {
    if (member.slot < 0) return;
    const last = this.#members.pop() as T;
    if (last !== member) this.#settle(last, member.slot);
    member.slot = -1;
  }

  #settle(member: T, start: number): void {
    const rank = this.#rankOf(member);
    let slot = start;
    for (let next = this.#better(rank, slot); next !== slot; next = this.#better(rank, slot)) {
      this.#put(this.#members[next] as T, slot);
      slot = next;
    }
    this.#put(member, slot);
  }

  /** The neighbouring slot that a member of this rank should move to from `slot`, or else `slot`. */
  #better(rank: number, slot: number): number {
    const parent = (slot - 1) >> 1;
    if (slot > 0 && this.#rankAt(parent) > rank) return parent;
    const left = 2 * slot + 1;
    const child = this.#rankAt(left + 1) < this.#rankAt(left) ? left + 1 : left;
    return this.#rankAt(child) < rank ? child : slot;
  }

  #rankAt(slot: number): number {
    return slot < this.#members.length ? this.#rankOf(this.#members[slot] as T) : Infinity;
  }

  #put(member: T, slot: number): void {
    this.#members[slot] = member;
    member.slot = slot;
  }
}
