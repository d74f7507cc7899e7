import type { Process } from './process.ts';
import type { World } from './world.ts';

/** The state of the network between one proxy and the home. It outlasts links and processes. */
export class Path {
  slowUntilMs = 0;
  /** Until then no link can be made. */
  blockedUntilMs = 0;
  gossipSilentUntilMs = 0;
  gossipWildUntilMs = 0;
}

export const SLOW_LINK_MS = 700;
const TICK_MS = 250;
const CLOSE = Symbol('close');

/** One end of an ordered link. Like the real one, it closes after a silence, which it counts in ticks. */
export class End<In, Out> {
  isOpen = true;
  peer: End<Out, In>;
  /** Nothing more arrives here, and nobody is told. */
  isCut = false;
  /** Nothing arrives here until then, and nothing is lost. */
  stalledUntilMs = 0;
  onMessage: (message: In, body: string) => void;
  onClose: () => void;
  readonly #world: World;
  readonly #path: Path;
  readonly #process: Process;
  readonly #inbox: { readonly atMs: number; readonly json: string | typeof CLOSE; readonly body: string }[] = [];
  #silentMs = 0;

  constructor(world: World, path: Path, process: Process, silenceLimitMs: number) {
    this.#world = world;
    this.#path = path;
    this.#process = process;
    const tick = (): void => {
      this.#silentMs += TICK_MS;
      if (this.#silentMs > silenceLimitMs) this.close();
      if (this.isOpen) process.after(TICK_MS, tick);
    };
    process.after(TICK_MS, tick);
  }

  send(message: Out, body = ''): void {
    if (this.isOpen) this.peer.#expect(JSON.stringify(message), body);
  }

  /** What was sent before still arrives. */
  close(): void {
    if (!this.isOpen) return;
    this.isOpen = false;
    this.peer.#expect(CLOSE, '');
    this.#process.run(() => this.onClose());
  }

  #expect(json: string | typeof CLOSE, body: string): void {
    const { time, random, settings } = this.#world;
    const now = time.now();
    const delayMs =
      now < this.#path.slowUntilMs ? random.delay(SLOW_LINK_MS) : settings.oneWayMs * random.between(0.5, 1);
    const atMs = Math.max(now + delayMs, this.stalledUntilMs, this.#inbox.at(-1)?.atMs ?? 0);
    this.#inbox.push({ atMs, json, body });
    time.after(atMs - now + 1e-6, () => this.#process.run(() => this.#receive()));
  }

  /** Messages that arrive together are handled in one go, before any promise that they resolve. */
  #receive(): void {
    while (this.isOpen && !this.isCut && this.#inbox[0]?.atMs <= this.#world.time.now()) {
      const { json, body } = this.#inbox.shift();
      this.#silentMs = 0;
      if (json === CLOSE) this.close();
      else this.onMessage(JSON.parse(json), body);
    }
  }
}
