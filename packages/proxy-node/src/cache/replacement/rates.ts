import type { Store } from '../store.ts';

/** These only grow, so they may be summed over workers, or subtracted to cover an interval. */
export type StoreCounts = Readonly<Pick<Store, 'hits' | 'hitBytes' | 'fills' | 'fillBytes' | 'evictions'>>;

export interface Rates {
  readonly hitRate: number;
  readonly byteHitRate: number;
  /** Evictions per request. */
  readonly removalRate: number;
}

/** A request is a hit or a fill: the store does not hear of what cannot be cached. */
export function ratesOf({ hits, hitBytes, fills, fillBytes, evictions }: StoreCounts): Rates {
  const requests = hits + fills || 1;
  return {
    hitRate: hits / requests,
    byteHitRate: hitBytes / (hitBytes + fillBytes || 1),
    removalRate: evictions / requests,
  };
}

/** The same, from the counts under their names in a node's statistics. */
export function ratesInStats(count: (name: string) => number): Rates {
  return ratesOf({
    hits: count('storeHits'),
    hitBytes: count('hitBytes'),
    fills: count('fills'),
    fillBytes: count('fillBytes'),
    evictions: count('evictions'),
  });
}
