import { Cohort, type Round } from './cohort.ts';
import { DueQueue, type Queued } from './due-queue.ts';
import type { CoherencyName } from './names.ts';
import { type Rules, rulesOf } from './rules.ts';

export interface Fetched {
  readonly volume: string;
  /** Changes up to this version are in the item already. */
  readonly stamp: number;
  /** How long it had gone unchanged, if that is known. */
  readonly ageMs?: number | undefined;
}

/** What rides on a request that goes to the home anyway. */
export interface Piggyback<Item> {
  readonly volume: string;
  /** PSI: asks for the volume's changes after this version. */
  readonly since: number | undefined;
  /** PCV: asks whether each of these has changed after its stamp. */
  readonly items: readonly { readonly item: Item; readonly stamp: number }[];
}

/**
 * Of the items asked about, the caller has removed all that a change after `from` and up to `to` affects. `to` covers
 * every commit made before the request was sent. "Too old to tell" is a `from` later than was asked for, such as `to`.
 */
export interface PiggybackAnswer {
  readonly from: number;
  readonly to: number;
}

interface Volume<Item> {
  readonly name: string;
  size: number;
  cohort: Cohort | undefined;
  /** When to look at each item for PCV. Extending a cohort does not touch it, so an item may come up early. */
  readonly queue: DueQueue<Held<Item>>;
}

interface Held<Item> extends Queued {
  readonly item: Item;
  readonly volume: Volume<Item>;
  readonly modifiedAtMs: number;
  stamp: number;
  validAtMs: number;
  cohort: Cohort | undefined;
  joinedRound: number;
}

interface Asked<Item> extends Piggyback<Item> {
  readonly items: readonly Held<Item>[];
  readonly psi: { readonly cohort: Cohort; readonly round: Round; readonly since: number } | undefined;
}

/**
 * Says when a cached item may be served, and what to ask the home on the side. It keeps state only for the items that
 * it holds and their volumes. Times are on any one monotonic clock; `askedAtMs` is when a request was *sent*.
 * Requests may overlap, and need never be answered. When versions restart, remove every item.
 */
export class CoherencyPolicy<Item> {
  readonly name: CoherencyName;
  readonly #rules: Rules;
  readonly #held = new Map<Item, Held<Item>>();
  readonly #volumes = new Map<string, Volume<Item>>();

  constructor(name: CoherencyName, { ttlMs }: { readonly ttlMs?: number | undefined } = {}) {
    this.name = name;
    this.#rules = rulesOf(name, ttlMs);
  }

  get stats(): { items: number; volumes: number } {
    return { items: this.#held.size, volumes: this.#volumes.size };
  }

  stored(item: Item, { volume: name, stamp, ageMs = this.#rules.assumedAgeMs }: Fetched, askedAtMs: number): void {
    this.removed(item);
    const volume = this.#volumes.get(name) ?? { name, size: 0, cohort: undefined, queue: new DueQueue() };
    if (volume.size++ === 0) this.#volumes.set(name, volume);
    const held: Held<Item> = {
      item,
      volume,
      modifiedAtMs: askedAtMs - Math.max(0, ageMs),
      stamp,
      validAtMs: askedAtMs,
      cohort: undefined,
      joinedRound: 0,
      dueMs: askedAtMs,
      slot: -1,
    };
    this.#held.set(item, held);
    this.#renew(held, stamp, askedAtMs);
  }

  removed(item: Item): void {
    const held = this.#held.get(item);
    if (!held) return;
    this.#held.delete(item);
    held.volume.queue.delete(held);
    if (--held.volume.size === 0) this.#volumes.delete(held.volume.name);
  }

  isFresh(item: Item, nowMs: number): boolean {
    const held = this.#held.get(item);
    return held !== undefined && nowMs < this.#expiryOf(held);
  }

  /** The home has said that the item was still current at `stamp`. */
  validated(item: Item, stamp: number, askedAtMs: number): void {
    const held = this.#held.get(item);
    if (held) this.#renew(held, stamp, askedAtMs);
  }

  /** Call this only for a request that is about to be sent: what it returns counts as asked. */
  piggyback(name: string, nowMs: number): Piggyback<Item> | undefined {
    const volume = this.#volumes.get(name);
    if (!volume) return undefined;
    // The members of a cohort that has lapsed keep their lifetimes, and join the next one when they are validated.
    if (nowMs >= this.#lapseOf(volume.cohort)) volume.cohort = undefined;
    const { cohort } = volume;
    const items = this.#takeExpired(volume, nowMs);
    const psi =
      cohort && nowMs - cohort.askedAtMs >= this.#rules.quietMs
        ? { cohort, since: cohort.version, round: cohort.ask(nowMs) }
        : undefined;
    if (!psi && items.length === 0) return undefined;
    const asked: Asked<Item> = { volume: name, since: psi?.since, items, psi };
    return asked;
  }

  /** Takes the object that `piggyback` returned. Remove the changed items first, in the same turn of the event loop. */
  answered(piggyback: Piggyback<Item>, { from, to }: PiggybackAnswer, askedAtMs: number): void {
    const { volume: name, items, psi } = piggyback as Asked<Item>;
    const volume = this.#volumes.get(name);
    if (psi && from <= psi.since) psi.cohort.answered(psi.round, to, askedAtMs);
    else if (psi && volume?.cohort === psi.cohort) volume.cohort = undefined;
    for (const held of items) {
      if (this.#held.get(held.item) !== held) continue;
      if (from <= held.stamp) this.#renew(held, to, askedAtMs);
      // The home will never be able to tell, so the item waits for a read.
      else held.volume.queue.delete(held);
    }
  }

  #expiryOf({ validAtMs, modifiedAtMs, cohort, joinedRound }: Held<Item>): number {
    const { extendsUnchanged, lifetimeMs } = this.#rules;
    const fromMs = extendsUnchanged && cohort ? Math.max(validAtMs, cohort.vouchedAtMs(joinedRound)) : validAtMs;
    return fromMs + lifetimeMs(fromMs - modifiedAtMs);
  }

  #lapseOf(cohort: Cohort | undefined): number {
    return cohort ? cohort.heardAtMs + (this.#rules.psiWithinMs ?? 0) : -Infinity;
  }

  /** PCV is for an item that has expired, and that its volume's changes cannot vouch for. */
  #dueOf(held: Held<Item>): number {
    return Math.max(this.#expiryOf(held), held.cohort === held.volume.cohort ? this.#lapseOf(held.cohort) : -Infinity);
  }

  #renew(held: Held<Item>, stamp: number, askedAtMs: number): void {
    const { volume } = held;
    held.stamp = Math.max(held.stamp, stamp);
    held.validAtMs = Math.max(held.validAtMs, askedAtMs);
    if (this.#rules.psiWithinMs !== undefined) {
      volume.cohort ??= new Cohort(askedAtMs);
      if (held.cohort !== volume.cohort) held.joinedRound = volume.cohort.join(held.stamp);
      held.cohort = volume.cohort;
    }
    if (this.#rules.pcvItems > 0) volume.queue.set(held, this.#dueOf(held));
  }

  /** Longest expired first. An item that has been extended since it was queued is only put back. */
  #takeExpired({ queue }: Volume<Item>, nowMs: number): Held<Item>[] {
    const expired: Held<Item>[] = [];
    for (let looked = 0; looked < this.#rules.pcvItems; looked++) {
      const held = queue.due(nowMs);
      if (!held) break;
      const dueMs = this.#dueOf(held);
      if (dueMs <= nowMs) expired.push(held);
      queue.set(held, dueMs <= nowMs ? nowMs + this.#rules.quietMs : dueMs);
    }
    return expired;
  }
}
