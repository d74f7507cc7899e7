import type { Clock } from '@nearside/protocol';

interface Timer {
  readonly atMs: number;
  readonly serial: number;
  action: (() => void) | undefined;
}

const isBefore = (a: Timer, b: Timer): boolean => a.atMs < b.atMs || (a.atMs === b.atMs && a.serial < b.serial);

/** Resolves once no promise has a reaction left to run: a tick that a microtask queues comes after them all. */
export async function quiet(): Promise<void> {
  await undefined;
  await new Promise((resolve) => process.nextTick(resolve));
}

/** True time. It passes only in `advance`. */
export class Time implements Clock {
  /** A binary heap. */
  readonly #timers: Timer[] = [];
  #nowMs = 0;
  #serial = 0;

  now(): number {
    return this.#nowMs;
  }

  after(delayMs: number, action: () => void): () => void {
    const timers = this.#timers;
    const timer: Timer = { atMs: this.#nowMs + Math.max(0, delayMs), serial: this.#serial++, action };
    let at = timers.length;
    for (; at > 0 && isBefore(timer, timers[(at - 1) >> 1]); at = (at - 1) >> 1) timers[at] = timers[(at - 1) >> 1];
    timers[at] = timer;
    return () => {
      timer.action = undefined;
    };
  }

  /** Runs the timers that fall due, and after each one whatever it has resolved. */
  async advance(durationMs: number): Promise<void> {
    const endMs = this.#nowMs + durationMs;
    await quiet();
    while (this.#timers[0]?.atMs <= endMs) {
      const { atMs, action } = this.#pop();
      if (!action) continue;
      this.#nowMs = atMs;
      action();
      await new Promise((resolve) => process.nextTick(resolve));
    }
    this.#nowMs = endMs;
  }

  #pop(): Timer {
    const timers = this.#timers;
    const [first] = timers;
    const last = timers.pop() as Timer;
    let at = 0;
    for (let child = 1; child < timers.length; child = 2 * at + 1) {
      if (child + 1 < timers.length && isBefore(timers[child + 1], timers[child])) child++;
      if (!isBefore(timers[child], last)) break;
      timers[at] = timers[child];
      at = child;
    }
    if (timers.length > 0) timers[at] = last;
    return first;
  }
}
