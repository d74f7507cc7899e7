import type { Connection } from 'mysql2/promise';
import type { Inspector } from '../measure/inspector.ts';

/** A connection that sees the database as it was at some moment between the two times. */
export interface Snapshot {
  readonly connection: Connection;
  readonly notBeforeMs: number;
  readonly notAfterMs: number;
  /** A read that begins after this is promised every commit in the snapshot. */
  promisedFromMs: number;
}

/** Bounds the connections held while a write is stuck. */
const MAX_SNAPSHOTS = 24;

/** The database's recent past, kept by InnoDB for as long as a read-only transaction is open. */
export class Snapshots {
  readonly #inspector: Inspector;
  readonly #maxStalenessMs: number;
  /** Oldest first. */
  readonly #held: Snapshot[] = [];
  readonly #spare: Connection[] = [];

  constructor(inspector: Inspector, maxStalenessMs: number) {
    this.#inspector = inspector;
    this.#maxStalenessMs = maxStalenessMs;
  }

  async takeEvery(intervalMs: number): Promise<void> {
    const newestMs = this.#held.at(-1)?.notAfterMs ?? -Infinity;
    if (performance.now() - newestMs < intervalMs || this.#held.length >= MAX_SNAPSHOTS) return;
    const connection = this.#spare.pop() ?? (await this.#inspector.connect());
    const notBeforeMs = performance.now();
    await this.#inspector.query(connection, 'START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY');
    const notAfterMs = performance.now();
    this.#held.push({ connection, notBeforeMs, notAfterMs, promisedFromMs: notAfterMs + this.#maxStalenessMs });
  }

  /** For the strong promise: by `knownAtMs`, every write that began before `beganBeforeMs` had returned. */
  writesReturned(beganBeforeMs: number, knownAtMs: number): void {
    for (const snapshot of this.#held) {
      if (snapshot.notAfterMs <= beganBeforeMs) snapshot.promisedFromMs = Math.min(snapshot.promisedFromMs, knownAtMs);
    }
  }

  /** The newest that a read begun at this time is promised. */
  promisedAt(atMs: number): Snapshot | undefined {
    return this.#held.findLast(({ promisedFromMs }) => promisedFromMs <= atMs);
  }

  /** Gives up those that no read begun after this time needs. */
  async release(atMs: number): Promise<void> {
    const needed = this.promisedAt(atMs);
    for (const { connection } of this.#held.splice(0, needed ? this.#held.indexOf(needed) : 0)) {
      await this.#inspector.query(connection, 'COMMIT');
      this.#spare.push(connection);
    }
  }
}
