import { PARTS } from '../browsers/breakdown.ts';
import type { BenchResult } from '../measure/result.ts';
import { tuningTraits } from './wording.ts';

type Value = string | number | boolean | null | undefined;

function columnsOf(result: BenchResult): Record<string, Value> {
  const { settings, setup, latencyMs, breakdownMs, audit, database, invalidation, links } = result;
  const shares = links.flatMap(({ utilisation }) => utilisation ?? []);
  return {
    workload: settings.workload,
    mix: settings.mix,
    size: setup.size,
    variant: setup.variant,
    configuration: setup.configuration,
    strategy: setup.strategy,
    channels: setup.channels,
    cacheClockReads: setup.cacheClockReads,
    pageCache: setup.pageCache,
    ttlSeconds: setup.ttlSeconds,
    tuning: tuningTraits(setup).join('; '),
    proxies: setup.proxies,
    browsers: settings.browsers,
    thinkScale: settings.thinkScale,
    seed: settings.seed,
    wanMs: setup.network?.home.rttMs,
    wanMbps: setup.network?.home.mbps,
    browserMs: setup.network?.browser.rttMs,
    browserMbps: setup.network?.browser.mbps,
    measuredSeconds: result.measuredSeconds,
    stopped: result.stopped,
    pages: result.pages,
    errors: result.errors,
    throughput: result.throughput,
    reads: result.reads,
    hitRate: result.hitRate,
    idealHitRate: result.idealHitRate,
    byteHitRate: result.cache?.byteHitRate,
    removalRate: result.cache?.removalRate,
    pageHits: result.cache?.pageHits,
    p50Ms: latencyMs.p50,
    p90Ms: latencyMs.p90,
    p99Ms: latencyMs.p99,
    meanMs: latencyMs.mean,
    ...Object.fromEntries(PARTS.map((part) => [`${part}Ms`, breakdownMs[part]])),
    auditSampled: audit?.sampled,
    auditDiffered: audit?.differed,
    auditOutsidePromise: audit?.outsidePromise,
    statementsPerPage: database?.statementsPerPage,
    databaseCpuMsPerPage: database?.cpuMsPerPage,
    databaseProcessCpuMsPerPage: database?.processCpuMsPerPage,
    invalidationMessages: invalidation?.messages,
    invalidationBytes: invalidation?.bytes,
    linkUtilisation: shares.length > 0 ? Math.max(...shares) : null,
    machineUtilisation: result.machineUtilisation,
    limits: result.limits.join('; '),
    violations: result.violations?.join('; '),
    sampleError: result.sampleError,
    warnings: result.warnings.join('; '),
  };
}

/** A spreadsheet would run text that starts like a formula, even in quotes, unless an apostrophe comes first. */
function field(value: Value): string {
  if (typeof value !== 'string') return String(value ?? '');
  return `"${value.replace(/^(?=[\t\r\n]|\s*[=+\-@＝＋－＠])/, "'").replaceAll('"', '""')}"`;
}

export const formatCsv = (results: readonly BenchResult[]): string => csvOf(results.map(columnsOf));

/** RFC 4180: a header, then a row for each run. What was not measured is empty. */
export function csvOf(runs: readonly object[]): string {
  const rows: Value[][] = [Object.keys(runs[0] ?? {}), ...runs.map(Object.values)];
  return rows.map((row) => `${row.map(field).join(',')}\r\n`).join('');
}
