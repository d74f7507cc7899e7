// The words and number formats that the terminal and the HTML report share.
import type { Part } from '../browsers/breakdown.ts';
import type { BenchResult, Setup } from '../measure/result.ts';

export const PART_NAMES: Readonly<Record<Part, string>> = {
  browserLink: 'browser link',
  application: 'application',
  cache: 'cache',
  homeLink: 'home link',
  queueing: 'queueing',
  database: 'database',
};

/** Stands for a figure that was not measured. */
export const ABSENT = '-';

export const count = (value: number): string => Math.round(value).toLocaleString('en-US');
export const percent = (share: number): string => `${(share * 100).toFixed(1)}%`;
export const milliseconds = (value: number): string => value.toFixed(value < 99.95 ? 1 : 0);
export const hundredths = (value: number | null | undefined): string => value?.toFixed(2) ?? ABSENT;
export const plural = (amount: number, one: string, many = `${one}s`): string =>
  `${count(amount)} ${amount === 1 ? one : many}`;

/** Templates differ most in their tables and conditions, so a long select list gives way to those. */
export function abbreviate(sql: string): string {
  return sql
    .replace(/\s+/g, ' ')
    .replace(/^SELECT (?:([^,]{1,16})|.*?) FROM /i, (_, columns?: string) => (columns ? `${columns} FROM ` : '… FROM '))
    .replace(/ ON .*? WHERE /i, ' … WHERE ');
}

export function tuningTraits({ tuning }: Setup): string[] {
  return Object.entries(tuning).map(([name, value]) => (value === true ? name : `${name} ${value}`));
}

/** The configuration first, then whatever else tells one setup from another. */
export function setupTraits(setup: Setup): string[] {
  const { configuration, variant, proxies, strategy, channels, cacheClockReads, pageCache, ttlSeconds } = setup;
  return [
    ttlSeconds === null ? configuration : `${configuration} ${ttlSeconds} s`,
    plural(proxies, 'site'),
    variant,
    strategy,
    channels && `channels by ${channels}`,
    pageCache && `${pageCache} page cache`,
    cacheClockReads === false ? 'clock reads uncached' : null,
    ...tuningTraits(setup),
  ].flatMap((trait) => trait ?? []);
}

export const describeSetup = (setup: Setup): string => setupTraits(setup).join(', ');

export function describeNetwork({ network }: Setup): string {
  if (!network) return 'a deployed fleet, on its own network';
  const [home, browser] = [network.home, network.browser].map(
    ({ rttMs, mbps }) => `${rttMs} ms, ${mbps > 0 ? `${mbps} Mbit/s` : 'unlimited'}`,
  );
  return `home links ${home}; browser links ${browser} (round trips)`;
}

export function describeWorkload({ settings, setup }: BenchResult): string {
  const size = setup.size ? `, ${setup.size} size` : '';
  return `${settings.workload.toUpperCase()}, ${settings.mix} mix${size}, think time x${settings.thinkScale}`;
}

/** Label and sentence, for whatever was measured. */
export function findings(result: BenchResult): [string, string][] {
  const { latencyMs, audit, database, invalidation, links, processes, machineUtilisation, limits, violations } = result;
  const { cache, setup } = result;
  const lines: Record<string, string | null | false> = {
    'Hit rate': `${percent(result.hitRate)} of ${count(result.reads)} reads (ideal ${percent(result.idealHitRate)})`,
    Cache:
      cache &&
      `byte hit rate ${percent(cache.byteHitRate)}, removal rate ${percent(cache.removalRate)}${setup.pageCache ? `, ${plural(cache.pageHits, 'page hit')}, ${plural(cache.rebuilds, 'rebuild')}` : ''}`,
    Staleness:
      audit &&
      `${count(audit.differed)} of ${count(audit.sampled)} sampled hits${audit.inPages > 0 ? ` (${count(audit.inPages)} in stored pages)` : ''} differed from the database, ${count(audit.outsidePromise)} outside the promise${audit.example ? `, such as ${abbreviate(audit.example)}` : ''}`,
    Latency: `p50 ${milliseconds(latencyMs.p50)} ms, p90 ${milliseconds(latencyMs.p90)} ms, p99 ${milliseconds(latencyMs.p99)} ms`,
    Throughput: `${result.throughput.toFixed(1)} pages/s`,
    Database:
      database &&
      [
        `per page, ${hundredths(database.statementsPerPage)} statements`,
        database.queryCacheHitsPerPage > 0 && ` (${hundredths(database.queryCacheHitsPerPage)} from its query cache)`,
        database.cpuMsPerPage !== null && `, ${hundredths(database.cpuMsPerPage)} ms of CPU in them`,
        database.processCpuMsPerPage !== null && `, ${hundredths(database.processCpuMsPerPage)} ms in all`,
      ]
        .filter(Boolean)
        .join(''),
    Gossip:
      invalidation &&
      `${plural(invalidation.messages, 'message')} (${count(invalidation.bytes / 1000)} kB) for ${plural(invalidation.writes, 'write')}, ${plural(invalidation.repairs, 'repair')}, ${plural(invalidation.entries, 'entry', 'entries')} invalidated`,
    'Home links':
      links.length > 0 &&
      links
        .map(({ upMbps, downMbps, utilisation }) =>
          utilisation === null ? `${Math.max(upMbps, downMbps).toFixed(1)} Mbit/s` : `${percent(utilisation)} full`,
        )
        .join(', '),
    'CPU cores':
      processes.length > 0 &&
      `${processes.map(({ name, cores }) => `${name} ${hundredths(cores)}`).join(', ')}${machineUtilisation === null ? '' : `; machine ${percent(machineUtilisation)} busy`}`,
    Saturated: limits.join(', ') || 'nothing that was measured',
    Invariants: violations && (violations.join('; ') || 'all hold'),
    Errors: `${count(result.errors)}${result.sampleError === null ? '' : `, first ${result.sampleError}`}`,
  };
  return [
    ...Object.entries(lines).filter((line): line is [string, string] => Boolean(line[1])),
    ...result.warnings.map((warning): [string, string] => ['Warning', warning]),
  ];
}
