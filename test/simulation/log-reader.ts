import type { Invalidator } from '../../packages/home-server/src/changes/invalidator.ts';
import { CATALOGS, changesBetween } from './catalog.ts';
import type { Process } from './process.ts';
import type { World } from './world.ts';

/** Stands for the binary log's source: it logs visible commits in batches, and ends the barriers that they cover. */
export class LogReader {
  stalledUntilMs = 0;
  /** Until then, barriers reject. */
  failingUntilMs = 0;
  /** The next batch skips what has not been read. */
  hasLostPlace = false;
  readonly #world: World;
  readonly #process: Process;
  readonly #invalidator: Invalidator;
  readonly #waiting: (() => void)[] = [];
  #done: number;
  #busy = false;

  constructor(world: World, process: Process, invalidator: Invalidator) {
    this.#world = world;
    this.#process = process;
    this.#invalidator = invalidator;
    this.#done = world.database.visible;
    world.database.onVisible = () => process.run(() => this.#read());
  }

  barrier(): Promise<void> {
    if (this.#world.time.now() < this.failingUntilMs) return Promise.reject(new Error('the log cannot be read'));
    return new Promise((resolve) => {
      this.#waiting.push(resolve);
      this.#read();
    });
  }

  async #read(): Promise<void> {
    const { database, time, random, settings } = this.#world;
    if (this.#busy) return;
    this.#busy = true;
    while (this.#waiting.length > 0 || this.#done < database.visible) {
      const waiting = this.#waiting.splice(0);
      const end = database.visible;
      await this.#process.sleep(random.delay(settings.readerLagMs));
      while (time.now() < this.stalledUntilMs) await this.#process.sleep(this.stalledUntilMs - time.now());
      this.#log(end);
      for (const resolve of waiting) resolve();
    }
    this.#busy = false;
  }

  #log(end: number): void {
    const { commits } = this.#world.database;
    const invalidator = this.#invalidator;
    const { alterations } = commits[end];
    const catalog = CATALOGS[alterations % 2];
    const altered = alterations > commits[this.#done].alterations;
    const changes = [];
    for (; this.#done < end; this.#done++) {
      const [from, to] = commits.slice(this.#done, this.#done + 2);
      if (from.alterations === to.alterations) changes.push(...changesBetween(catalog, from.state, to.state));
    }
    if (this.hasLostPlace) invalidator.reset(catalog);
    else {
      invalidator.commit(invalidator.draft({ changes }));
      if (altered) invalidator.alter(catalog, new Set(['item']));
    }
    this.hasLostPlace = false;
  }
}
