import { ratesInStats } from './cache/replacement/rates.ts';
import type { Core } from './core.ts';
import type { Settings } from './options.ts';

export type Stats = Readonly<Record<string, number | string | boolean>>;

/** These are alike for the parts of a whole, and do not add up. */
const UNSUMMED: ReadonlySet<string> = new Set(['version', 'homeLoad']);

/** The figures that follow from the counts. */
function derivedFrom(stats: Stats): Stats {
  const count = (name: string): number => Number(stats[name] ?? 0);
  const reads = count('hits') + count('misses') + count('passes') + count('staleHits');
  const { byteHitRate, removalRate } = ratesInStats(count);
  return {
    hitRate: count('hits') / (reads || 1),
    byteHitRate,
    removalRate,
    meanReadMs: count('readMs') / (reads || 1),
    meanHttpMs: count('httpMs') / (count('httpRequests') || 1),
  };
}

export function statsOf(
  { app, cacheBytes }: Settings,
  core: Core,
  more: Stats,
): Stats & { hits: number; misses: number } {
  const { store, services } = core;
  const { hit, miss, pass, stale, others, ...sums } = services.counters;
  const counts = {
    role: 'proxy',
    app,
    linked: services.link.isUp,
    leased: services.coherency.lease.isValid,
    version: services.coherency.feed.applied,
    hits: hit,
    misses: miss,
    passes: pass,
    staleHits: stale,
    otherStatements: others,
    ...sums,
    entries: store.size,
    bytes: store.bytes,
    maxBytes: cacheBytes,
    storeHits: store.hits,
    hitBytes: store.hitBytes,
    fills: store.fills,
    fillBytes: store.fillBytes,
    evictions: store.evictions,
    spared: store.spared,
    savedMs: store.savedMs,
    ...core.stats(),
    ...more,
  };
  return { ...counts, ...derivedFrom(counts) };
}

/** The figures of several proxies or workers, as if they were one. */
export function sumStats(all: readonly Stats[]): Stats {
  const merged = Object.entries<Stats[string]>(Object.assign({}, ...all.toReversed())).map(([name, first]) => {
    if (typeof first === 'string') return [name, first];
    if (typeof first === 'boolean') return [name, all.every((stats) => stats[name])];
    const numbers = all.map((stats) => Number(stats[name] ?? 0));
    return [name, UNSUMMED.has(name) ? Math.min(...numbers) : numbers.reduce((sum, number) => sum + number)];
  });
  const sums: Stats = Object.fromEntries(merged);
  return { ...sums, ...derivedFrom(sums) };
}
