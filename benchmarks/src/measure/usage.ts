import { ratesInStats } from '@nearside/proxy-node/store';
import type { Counters } from './counters.ts';
import type { BenchResult } from './result.ts';

export const GENERATOR = 'generator';
export const DATABASE = 'database';

/** The counters at one moment, or their rise between two. A source that did not answer has none. */
export interface Reading {
  readonly ms: number;
  readonly machine: Counters;
  readonly database: Counters;
  readonly nodes: readonly Counters[];
  /** By name. */
  readonly processes: ReadonlyMap<string, Counters>;
  /** `up` and `down` bytes, by name. */
  readonly links: ReadonlyMap<string, Counters & { readonly mbps: number }>;
}

export type Usage = Pick<
  BenchResult,
  'database' | 'cache' | 'invalidation' | 'links' | 'processes' | 'machineUtilisation'
>;

/** Past this share of its capacity, waiting for a resource outweighs using it several times over. */
const SATURATED = 0.85;
/** Other programs may take this many cores before the figures are suspect. */
const FOREIGN_CORES = 0.3;

/** Counters rise in steps, so over a short time they can seem to pass a capacity. */
const share = (used: number, capacity: number): number => Math.min(1, used / capacity);

/** `cores` is absent if the system under test is on other machines. */
export function usageOf(rise: Reading, pages: number, cores: number | undefined): Usage {
  const { ms, machine, database, nodes } = rise;
  const perPage = (amount: number): number => amount / (pages || 1);
  const sum = (name: string): number => nodes.reduce((total, node) => total + (node[name] ?? 0), 0);
  const processCpuMs = rise.processes.get(DATABASE)?.cpuMs;
  const { byteHitRate, removalRate } = ratesInStats(sum);
  return {
    cache:
      sum('fills') + sum('storeHits') === 0
        ? null
        : { byteHitRate, removalRate, pageHits: sum('pageHits'), rebuilds: sum('rebuilds') },
    database:
      database.statements === undefined
        ? null
        : {
            statementsPerPage: perPage(database.statements),
            queryCacheHitsPerPage: perPage(database.queryCacheHits ?? 0),
            cpuMsPerPage: database.cpuMs === undefined ? null : perPage(database.cpuMs),
            processCpuMsPerPage:
              processCpuMs === undefined ? null : perPage(Math.max(0, processCpuMs - (database.inspectorCpuMs ?? 0))),
          },
    invalidation: nodes.every((node) => node.gossipMessages === undefined)
      ? null
      : {
          writes: sum('writes'),
          messages: sum('gossipMessages'),
          bytes: sum('gossipBytes'),
          received: sum('gossipReceived'),
          repairs: sum('repairsRequested'),
          entries: sum('invalidatedByGossip') + sum('invalidatedByRepair'),
        },
    links: Array.from(rise.links, ([name, { up = 0, down = 0, mbps }]) => {
      const [upMbps, downMbps] = [(up * 8) / ms / 1000, (down * 8) / ms / 1000];
      return { name, upMbps, downMbps, utilisation: mbps > 0 ? share(Math.max(upMbps, downMbps), mbps) : null };
    }),
    processes: [...rise.processes].flatMap(([name, { cpuMs }]) =>
      cpuMs === undefined ? [] : { name, cores: cpuMs / ms },
    ),
    machineUtilisation: cores ? share(machine.busyMs ?? 0, ms * cores) : null,
  };
}

/** What was saturated. Every process but the database does its work on one thread. */
export function limitsOf({ links, processes, machineUtilisation }: Usage): string[] {
  return [
    ...links.filter(({ utilisation }) => (utilisation ?? 0) > SATURATED).map(({ name }) => name),
    ...processes.filter(({ name, cores }) => name !== DATABASE && cores > SATURATED).map(({ name }) => `${name} CPU`),
    ...((machineUtilisation ?? 0) > SATURATED ? ['machine CPU'] : []),
  ];
}

export function usageWarnings({ processes, machineUtilisation }: Usage, cores: number): string[] {
  const ownCores = processes.reduce((sum, process) => sum + process.cores, 0);
  const foreignCores = processes.length > 0 ? (machineUtilisation ?? 0) * cores - ownCores : 0;
  const isGeneratorFull = processes.some(({ name, cores }) => name === GENERATOR && cores > SATURATED);
  return [
    ...(isGeneratorFull ? ['the generator is the bottleneck: it used a whole core; use fewer browsers'] : []),
    ...(foreignCores > FOREIGN_CORES
      ? [`other programs used ${foreignCores.toFixed(1)} of this machine's ${cores} cores, which lengthens times`]
      : []),
  ];
}
