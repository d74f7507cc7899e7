import { choose } from '../choose.ts';
import type { TtlPolicy } from './ttl-client.ts';

/**
 * The templates that each benchmark never caches. The paper names the latest bid and the stock (which BOOKSTORE reads
 * only in transactions); the others are what users must see their own writes to.
 */
const UNCACHEABLE: Readonly<Record<string, RegExp>> = {
  bookstore: /\b(FROM|JOIN) (shopping_cart\w*|customer|address)\b/,
  auction: /\b(FROM|JOIN) (bids|buy_now)\b|\bFROM items WHERE (id|seller) =|\bFROM users WHERE nickname =/,
  bboard: /\bFROM submissions\b|\bFROM users WHERE nickname =/,
};

export function ttlPolicy(workload: string, ttlSeconds: number): TtlPolicy {
  const uncacheable = choose('TTL policy', UNCACHEABLE, workload);
  return { ttlMs: ttlSeconds * 1000, isCacheable: (sql) => !uncacheable.test(sql) };
}
