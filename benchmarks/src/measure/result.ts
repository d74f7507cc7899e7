// The result of a run, as it is printed, saved and read back. docs/bench.md describes each field.
import { SetupError } from '@nearside/protocol';
import { z } from 'zod';
import { PARTS } from '../browsers/breakdown.ts';
import type { RunResult } from '../browsers/result.ts';

export const FORMAT_VERSION = 1;

export const CONFIGURATIONS = ['centralized', 'query-cache', 'no-cache', 'ttl', 'bounded', 'strong'] as const;
export type Configuration = (typeof CONFIGURATIONS)[number];

const number = z.number();
const text = z.string();

const pageFigures = z.object({
  pages: number,
  errors: number,
  sampleError: text.nullable(),
  latencyMs: z.object({ mean: number, p50: number, p90: number, p99: number }),
  breakdownMs: z.record(z.enum(PARTS), number),
});

const readFigures = z.object({
  hitRate: number,
  idealHitRate: number,
  reads: number,
  hits: number,
  misses: number,
  passes: number,
  idealHits: number,
  needlessMisses: number,
});

const runResult = z.object({
  formatVersion: z.literal(FORMAT_VERSION),
  settings: z.object({
    workload: text,
    mix: text,
    urls: z.array(text).readonly(),
    browsers: number,
    seconds: number,
    warmupSeconds: number,
    thinkScale: number,
    seed: number,
  }),
  measuredSeconds: number,
  stopped: z.boolean(),
  throughput: number,
  ...pageFigures.shape,
  ...readFigures.shape,
  interactions: z.array(pageFigures.extend({ interaction: text })).readonly(),
  templates: z.array(readFigures.extend({ sql: text })).readonly(),
  generatorLagMs: number,
  warnings: z.array(text).readonly(),
}) satisfies z.ZodType<RunResult>;

/** A bandwidth of 0 is unlimited. */
const link = z.object({ rttMs: number, mbps: number });

const setup = z.object({
  configuration: z.enum(CONFIGURATIONS),
  variant: text.nullable(),
  size: text.nullable(),
  /** Without proxies, the groups of browsers that share a home link. */
  proxies: number,
  strategy: text.nullable(),
  channels: text.nullable(),
  cacheClockReads: z.boolean().nullable(),
  /** How dropped pages are rebuilt, if pages are cached. */
  pageCache: z.enum(['passive', 'active']).nullable(),
  ttlSeconds: number.nullable(),
  maxStalenessMs: number,
  /** The other flags that the nodes were given, by their names in a configuration file. */
  tuning: z.record(text, z.union([text, number, z.boolean()])).default({}),
  /** Null for a deployed fleet. */
  network: z.object({ home: link, browser: link }).nullable(),
});
export type Setup = z.infer<typeof setup>;

const benchResult = runResult.extend({
  setup,
  startedAt: text,
  machine: z.object({ cpu: text, cores: number, memoryBytes: number, node: text, database: text.nullable() }),
  audit: z
    .object({
      sampled: number,
      inPages: number,
      differed: number,
      outsidePromise: number,
      example: text.nullable(),
      failure: text.nullable(),
    })
    .nullable(),
  database: z
    .object({
      statementsPerPage: number,
      queryCacheHitsPerPage: number,
      cpuMsPerPage: number.nullable(),
      processCpuMsPerPage: number.nullable(),
    })
    .nullable(),
  invalidation: z
    .object({ writes: number, messages: number, bytes: number, received: number, repairs: number, entries: number })
    .nullable(),
  cache: z.object({ byteHitRate: number, removalRate: number, pageHits: number, rebuilds: number }).nullable(),
  links: z.array(z.object({ name: text, upMbps: number, downMbps: number, utilisation: number.nullable() })),
  processes: z.array(z.object({ name: text, cores: number })),
  machineUtilisation: number.nullable(),
  limits: z.array(text),
  violations: z.array(text).nullable(),
});
export type BenchResult = z.infer<typeof benchResult>;

/** Wrong data, a failed page, a broken promise or a broken audit. Stale reads are what `ttl` is known to cost. */
export function hasFailed({ errors, violations, audit, setup }: BenchResult): boolean {
  const brokePromise = setup.configuration !== 'ttl' && Boolean(audit?.outsidePromise);
  return errors > 0 || Boolean(violations?.length) || brokePromise || Boolean(audit?.failure);
}

/** One run is saved as itself, and several as `runs`. */
export function formatJson(results: readonly BenchResult[], isSweep: boolean): string {
  return JSON.stringify(isSweep ? { formatVersion: FORMAT_VERSION, runs: results } : results[0]);
}

/** Reads what `formatJson` wrote. `path` is for errors. */
export function parseResults(json: string, path: string): BenchResult[] {
  const remedy = 'give a file from `nearside bench --output FILE.json`';
  let saved: { formatVersion?: unknown; runs?: unknown } | null;
  try {
    saved = JSON.parse(json);
  } catch {
    throw new SetupError(`${path} is not JSON`, remedy);
  }
  if (typeof saved?.formatVersion === 'number' && saved.formatVersion > FORMAT_VERSION) {
    throw new SetupError(`${path} has format ${saved.formatVersion}, and not ${FORMAT_VERSION}`, 'upgrade Nearside');
  }
  const parsed = saved?.runs
    ? z.object({ runs: z.array(benchResult).min(1) }).safeParse(saved)
    : benchResult.safeParse(saved);
  if (parsed.success) return 'runs' in parsed.data ? parsed.data.runs : [parsed.data];
  const [issue] = parsed.error.issues;
  throw new SetupError(`${path}: ${issue?.path.join('.') || 'the result'}: ${issue?.message}`, remedy);
}
