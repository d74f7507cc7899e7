import { choose, type Load, type Setup, settingsOf, ttlPolicy, type Workload } from '@nearside/benchmarks';
import { HOME_DEFAULTS, parseDatabaseUrl } from '@nearside/home-server';
import { SetupError } from '@nearside/protocol';
import { loadMapping } from '../mapping/load.ts';
import { type BenchFlags, TTL_SECONDS, TUNING } from './flags.ts';

export interface PlannedRun {
  readonly setup: Setup;
  readonly load: Load & { readonly mix: string; readonly browsers: number };
}

/** More is surely a slip: a run takes about a minute. */
const MAX_RUNS = 1000;

const isNearside = (configuration: string): boolean => configuration === 'bounded' || configuration === 'strong';

/** Every combination that the flags ask for. Throws a SetupError for whatever can be known to fail. */
export function planRuns(workload: Workload, flags: BenchFlags): PlannedRun[] {
  checkFlags(workload, flags);
  const { mix: mixes = [workload.defaults.mix], browsers: loads = [workload.defaults.browsers] } = flags;
  const setups = setupsOf(workload, flags);
  const runs = mixes.length * setups.length * loads.length;
  if (runs > MAX_RUNS) throw new SetupError(`the lists make ${runs} runs`, `ask for at most ${MAX_RUNS}`);
  const { seconds, warmupSeconds, thinkScale, seed } = flags;
  return mixes.flatMap((mix) =>
    loads.flatMap((browsers) => {
      const load = { workload, mix, browsers, seconds, warmupSeconds, thinkScale, seed };
      settingsOf({ ...load, urls: [''] });
      return setups.map((setup) => ({ setup, load }));
    }),
  );
}

function setupsOf(workload: Workload, flags: BenchFlags): Setup[] {
  const home = { rttMs: flags.wanMs, mbps: flags.wanMbps };
  const browser = { rttMs: flags.browserMs, mbps: flags.browserMbps };
  return flags.config.flatMap((configuration) => {
    const swept = <T>(values: readonly T[] | undefined): readonly (T | null)[] =>
      values && isNearside(configuration) ? values : [null];
    return (flags.url ? [flags.url.length] : flags.proxies).flatMap((proxies) =>
      swept(flags.strategy).flatMap((strategy) =>
        swept(flags.channels).flatMap((channels) =>
          swept(flags.pageCache).map((pageCache) => ({
            configuration,
            variant: flags.variant ?? null,
            size: flags.url && !flags.db ? null : (flags.size ?? workload.defaults.size),
            proxies,
            strategy,
            channels,
            cacheClockReads: isNearside(configuration) && !flags.url ? flags.cacheClockReads : null,
            pageCache: pageCache === 'off' ? null : pageCache,
            ttlSeconds: configuration === 'ttl' ? (flags.ttlSeconds ?? TTL_SECONDS) : null,
            maxStalenessMs: flags.maxStalenessMs ?? HOME_DEFAULTS.maxStalenessMs,
            tuning: tuningOf(configuration, flags),
            network: flags.url ? null : { home, browser },
          })),
        ),
      ),
    );
  });
}

/** The staleness bound has a field of its own, and only the pool's size bears on a baseline. */
function tuningOf(configuration: string, flags: BenchFlags): Setup['tuning'] {
  const names = TUNING.filter((name) =>
    isNearside(configuration) ? name !== 'maxStalenessMs' : name === 'maxConnections',
  );
  return Object.fromEntries(names.flatMap((name) => (flags[name] === undefined ? [] : [[name, flags[name]]])));
}

function checkFlags(workload: Workload, flags: BenchFlags): void {
  const { config, db, url } = flags;
  const refuse = (cause: string, remedy: string): never => {
    throw new SetupError(cause, remedy);
  };
  if (flags.size !== undefined && !workload.sizes.includes(flags.size))
    refuse(`there is no size named "${flags.size}"`, `use one of ${workload.sizes.join(', ')}`);
  if (flags.variant !== undefined && Object.keys(workload.variants).length === 0)
    refuse(`${workload.name} has no variants`, 'leave out --variant');
  if (flags.variant !== undefined) choose('variant', workload.variants, flags.variant);
  if (config.includes('ttl')) ttlPolicy(workload.name, flags.ttlSeconds ?? TTL_SECONDS);
  else if (flags.ttlSeconds !== undefined) refuse('--ttl-seconds bears only on ttl', 'add it to --config');
  if (flags.mapping) loadMapping(flags.mapping);
  if (db !== undefined && !parseDatabaseUrl(db).schema)
    refuse('the database URL names no schema', 'write it like mysql://user:password@host:3306/schema');
  if (db !== undefined && config.includes('query-cache'))
    refuse("query-cache changes the server's settings, so it runs only on the embedded database", 'leave out --db');
  if ((flags.strategy || flags.channels || flags.pageCache) && !config.some(isNearside))
    refuse('--strategy, --channels and --page-cache bear only on bounded and strong', 'add one of them to --config');
  if (flags.changes === 'statements' && flags.strategy?.includes('full-access'))
    refuse('the full-access strategy needs the binary log', 'use --changes binlog, or another strategy');
  if (url && (config.length > 1 || !config.every(isNearside)))
    refuse('a deployed fleet has one configuration', 'give --config bounded or --config strong, whichever it runs');
  if (url && db === undefined && flags.size) refuse('without --db no data is loaded', 'add --db, or leave out --size');
  if (!url && flags.adminUrl) refuse('--admin-url is for a deployed fleet', 'add --url');
}
