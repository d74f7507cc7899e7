import { type Clock, MAX_SUBSCRIPTIONS } from '@nearside/protocol';

export interface Subscriber {
  subscribe(topic: string): void;
  unsubscribe(topic: string): void;
}

/** A subscription costs every neighbour some CPU, so they are made a few at a time. */
const BURST = 8;
const PAUSE_MS = 20;

/**
 * The topics that the cache is interested in. Interest takes effect at once and is what keeps entries right; the
 * subscription follows later, and only makes invalidations arrive sooner.
 */
export class Subscriptions {
  readonly #clock: Clock;
  readonly #subscriber: Subscriber;
  /** How many templates want each topic. */
  readonly #wanted = new Map<string, number>();
  readonly #queued = new Set<string>();
  readonly #subscribed = new Set<string>();
  /** Subscribed but no longer wanted. They are kept until the room is needed, since they tend to be wanted again. */
  readonly #spare = new Set<string>();
  #cancelTimer: (() => void) | undefined;

  constructor(clock: Clock, subscriber: Subscriber) {
    this.#clock = clock;
    this.#subscriber = subscriber;
  }

  get stats(): { topics: number; subscriptions: number } {
    return { topics: this.#wanted.size, subscriptions: this.#subscribed.size };
  }

  has(topic: string): boolean {
    return this.#wanted.has(topic);
  }

  retain(topic: string): void {
    this.#wanted.set(topic, (this.#wanted.get(topic) ?? 0) + 1);
    this.#spare.delete(topic);
    if (!this.#subscribed.has(topic)) this.#queued.add(topic);
    this.#wake();
  }

  release(topic: string): void {
    const count = (this.#wanted.get(topic) ?? 1) - 1;
    if (count > 0) {
      this.#wanted.set(topic, count);
      return;
    }
    this.#wanted.delete(topic);
    this.#queued.delete(topic);
    if (this.#subscribed.has(topic)) this.#spare.add(topic);
    this.#wake();
  }

  stop(): void {
    this.#cancelTimer?.();
    this.#cancelTimer = () => undefined;
  }

  #wake(): void {
    if (this.#queued.size > 0) this.#cancelTimer ??= this.#clock.after(0, () => this.#work());
  }

  #work(): void {
    let made = 0;
    for (const topic of this.#queued) {
      if (made === BURST || !this.#makeRoom()) break;
      this.#queued.delete(topic);
      this.#subscribed.add(topic);
      this.#subscriber.subscribe(topic);
      made++;
    }
    this.#cancelTimer = made > 0 ? this.#clock.after(PAUSE_MS, () => this.#work()) : undefined;
  }

  #makeRoom(): boolean {
    if (this.#subscribed.size < MAX_SUBSCRIPTIONS) return true;
    const [topic] = this.#spare;
    if (topic === undefined) return false;
    this.#spare.delete(topic);
    this.#subscribed.delete(topic);
    this.#subscriber.unsubscribe(topic);
    return true;
  }
}
