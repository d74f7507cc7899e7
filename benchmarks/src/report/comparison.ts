import type { BenchResult } from '../measure/result.ts';
import {
  ABSENT,
  count,
  describeNetwork,
  describeWorkload,
  hundredths,
  milliseconds,
  percent,
  setupTraits,
} from './wording.ts';

/** A load is served if nine pages in ten take no longer. */
export const P90_LIMIT_MS = 2000;

/** One setup, at rising loads. */
export interface Series {
  readonly label: string;
  readonly runs: readonly BenchResult[];
}

/** Runs that can be compared: the same application, mix, data, think time and network. */
export interface Comparison {
  readonly title: string;
  readonly network: string;
  /** What the series' labels would all say, and leave out. */
  readonly common: string;
  readonly series: readonly Series[];
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => string): [T, ...T[]][] {
  const groups = new Map<string, [T, ...T[]]>();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return [...groups.values()];
}

const traitsOf = ({ setup }: BenchResult): string[] => [...setupTraits(setup), `bound ${setup.maxStalenessMs} ms`];

export function comparisonsOf(results: readonly BenchResult[]): Comparison[] {
  return groupBy(results, (run) => describeWorkload(run) + describeNetwork(run.setup)).map((runs) => {
    const [first] = runs;
    const traits = runs.map(traitsOf);
    const common = traitsOf(first)
      .slice(1)
      .filter((trait) => traits.every((others) => others.includes(trait)));
    const labelOf = (run: BenchResult): string =>
      traitsOf(run)
        .filter((trait) => !common.includes(trait))
        .join(', ');
    return {
      title: describeWorkload(first),
      network: describeNetwork(first.setup),
      common: common.join(', '),
      series: groupBy(runs, labelOf).map((loads) => ({
        label: labelOf(loads[0]),
        runs: loads.toSorted((a, b) => a.settings.browsers - b.settings.browsers),
      })),
    };
  });
}

/** The most browsers served within the limit and without an error, as far as the loads that were run can tell. */
export function describeCapacity(series: Series): string {
  const runs = series.runs.filter(({ pages }) => pages > 0);
  const failing = runs.findIndex(({ latencyMs, errors }) => latencyMs.p90 > P90_LIMIT_MS || errors > 0);
  const [passed, failed] = [runs[(failing < 0 ? runs.length : failing) - 1], runs[failing]];
  const bounds = [
    passed && `at least ${count(passed.settings.browsers)}`,
    failed && `fewer than ${count(failed.settings.browsers)}`,
  ];
  const limits = failed?.limits.length ? ` (saturated: ${failed.limits.join(', ')})` : '';
  return bounds.filter(Boolean).join(', ') + limits;
}

/** A header, then a row for each run. */
export function comparisonRows({ series }: Comparison): string[][] {
  return [
    ['Run', 'browsers', 'pages/s', 'hit', 'ideal', 'stale', 'p50', 'p90', 'p99', 'db ms', 'link', 'errors'],
    ...series.flatMap(({ label, runs }) =>
      runs.map(({ settings, throughput, hitRate, idealHitRate, audit, latencyMs, database, links, errors }) => {
        const shares = links.flatMap(({ utilisation }) => utilisation ?? []);
        return [
          label,
          count(settings.browsers),
          throughput.toFixed(1),
          percent(hitRate),
          percent(idealHitRate),
          audit ? count(audit.outsidePromise) : ABSENT,
          ...[latencyMs.p50, latencyMs.p90, latencyMs.p99].map(milliseconds),
          hundredths(database?.cpuMsPerPage),
          shares.length > 0 ? `${count(Math.max(...shares) * 100)}%` : ABSENT,
          count(errors),
        ];
      }),
    ),
  ];
}

export const COMPARISON_KEY =
  "stale: sampled hits outside the promise. p50 to p99: page time in ms. db ms: the CPU of the database's statements, per page. link: the fullest home link.";
