import { z } from 'zod';

export const READS_PATH = '_bench/reads';

const readCounts = z.object({
  /** Hits, misses and passes together. */
  reads: z.number(),
  hits: z.number(),
  misses: z.number(),
  passes: z.number(),
  /** Reads that a cache with perfect knowledge and no size limit would have answered. Every hit is one. */
  idealHits: z.number(),
  /** Misses that were ideal hits. */
  needlessMisses: z.number(),
});
export type ReadCounts = z.infer<typeof readCounts>;
const COUNTERS = readCounts.keyof().options;

/** What a meter serves at `READS_PATH`: its counts since it started. */
export const readSnapshot = z.object({
  /** Tells a restarted process from its predecessor, and one process behind two URLs from two. */
  meterId: z.string(),
  overall: readCounts,
  templates: z.record(z.string(), readCounts),
});
export type ReadSnapshot = z.infer<typeof readSnapshot>;

export function noReads(): ReadCounts {
  return { reads: 0, hits: 0, misses: 0, passes: 0, idealHits: 0, needlessMisses: 0 };
}

export function addReads(total: ReadCounts, counts: ReadCounts, sign: 1 | -1 = 1): ReadCounts {
  for (const name of COUNTERS) total[name] += sign * counts[name];
  return total;
}
