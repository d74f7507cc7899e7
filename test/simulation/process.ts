import type { Clock } from '@nearside/protocol';
import type { Random } from './random.ts';
import type { Time } from './time.ts';

export const MAX_DRIFT = 0.0099;

/** One run of a node's program, with a clock of its own. It can be frozen and killed. */
export class Process implements Clock {
  isAlive = true;
  readonly #time: Time;
  readonly #random: Random;
  readonly #offsetMs: number;
  readonly #rate: number;
  #held: (() => void)[] = [];
  #freezes = 0;

  constructor(time: Time, random: Random) {
    this.#time = time;
    this.#random = random;
    this.#offsetMs = random.between(0, 1e7);
    this.#rate = 1 + MAX_DRIFT * random.pick([-1, 1, random.between(-1, 1)]);
  }

  get isRunning(): boolean {
    return this.isAlive && this.#freezes === 0;
  }

  now(): number {
    return this.#offsetMs + this.#time.now() * this.#rate;
  }

  /** Like Node's, these timers can be up to a millisecond early or late. */
  after(delayMs: number, action: () => void): () => void {
    let cancelled = false;
    const cancel = this.#time.after(Math.max(1, delayMs) / this.#rate + this.#random.between(-0.9, 1), () =>
      this.run(() => cancelled || action()),
    );
    return () => {
      cancelled = true;
      cancel();
    };
  }

  sleep(delayMs: number): Promise<void> {
    return new Promise((resolve) => this.after(delayMs, resolve));
  }

  /** Now, or once it thaws, or never. */
  run(action: () => void): void {
    if (this.isRunning) action();
    else if (this.isAlive) this.#held.push(action);
  }

  /** Its clock runs on. What falls due meanwhile runs afterwards, in any order. */
  freeze(durationMs: number): void {
    this.#freezes++;
    this.#time.after(durationMs, () => {
      this.#freezes--;
      for (const action of this.#held.splice(0)) this.#time.after(this.#random.between(0, 2), () => this.run(action));
    });
  }

  kill(): void {
    this.isAlive = false;
    this.#held = [];
  }
}
