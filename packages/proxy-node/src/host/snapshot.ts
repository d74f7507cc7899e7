import type { QueryCache } from '../cache/query-cache.ts';
import type { Coherency } from '../coherency/coherency.ts';
import { currentTrace } from './trace.ts';

/** A read that was answered from, or stored in, the entry with this key. */
export interface Sighting {
  readonly key: string;
  readonly reply: string;
}

/**
 * Whether these results all held at one moment of the database, which a transaction's snapshot would have ensured.
 *
 * An entry may show commits that the proxy has yet to hear of. But a lease that was asked for after the entry was
 * stored covers them all; so if the entry is still there, it is the query's result at exactly the version applied.
 */
export async function heldTogether(
  sightings: readonly Sighting[],
  cache: QueryCache,
  coherency: Coherency,
): Promise<boolean> {
  /** When the newest was stored. An entry that expires is one whose changes may go unseen. */
  const newestMs = (): number =>
    sightings.reduce((newest, { key, reply }) => {
      const entry = cache.hit(key);
      return entry?.reply === reply && entry.expiresAtMs === undefined ? Math.max(newest, entry.storedAtMs) : Infinity;
    }, -Infinity);
  if (newestMs() === Infinity) return false;
  if (newestMs() < coherency.lease.coversUntilMs) return true;
  const startedAtMs = performance.now();
  const ended = currentTrace.getStore()?.begin();
  await coherency.reach('');
  ended?.({ roundTripMs: performance.now() - startedAtMs, done: { homeMs: 0, databaseMs: 0 } });
  return newestMs() < coherency.lease.coversUntilMs;
}
