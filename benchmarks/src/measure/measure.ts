import { cpus, totalmem } from 'node:os';
import { messageOf } from '@nearside/protocol';
import { Audit } from '../audit/audit.ts';
import { baseUrl, type RunOptions, runBrowsers } from '../browsers/run.ts';
import {
  type Counters,
  databaseCounters,
  difference,
  machineCounters,
  nodeCounters,
  processCounters,
} from './counters.ts';
import { Inspector } from './inspector.ts';
import type { BenchResult, Setup } from './result.ts';
import { DATABASE, GENERATOR, limitsOf, type Reading, usageOf, usageWarnings } from './usage.ts';

export interface TestbedDatabase {
  /** For the harness's own statements. */
  readonly url: string;
  /** The application's account, if it is another one and the server keeps user statistics. */
  readonly account?: string | undefined;
  readonly pid?: number | undefined;
}

export interface TestbedLink {
  readonly name: string;
  /** For each direction. 0 is unlimited. */
  readonly mbps: number;
  /** The bytes carried so far, as `up` and `down`. */
  read(): Promise<Counters>;
}

/** A running system, with whatever ways there are to look into it. */
export interface Testbed extends Pick<RunOptions, 'urls' | 'network'> {
  readonly setup: Setup;
  readonly database: TestbedDatabase | undefined;
  /** The admin listeners of the home and the proxies. */
  readonly nodes: readonly string[];
  readonly adminToken?: string | undefined;
  /** Process ids on this machine, by name. */
  readonly processes: ReadonlyMap<string, number>;
  readonly links: readonly TestbedLink[];
}

export type Load = Omit<RunOptions, 'urls' | 'network' | 'onWindow'>;

/** Drives a testbed with browsers, and gathers every figure that it offers. */
export async function measure(testbed: Testbed, load: Load): Promise<BenchResult> {
  const { setup, database, urls, network } = testbed;
  const startedAt = new Date().toISOString();
  const inspector = database && new Inspector(database.url);
  let audit: Audit | undefined;
  try {
    const connection = await inspector?.connect();
    const [server] = (connection && (await inspector?.query<{ v: string }>(connection, 'SELECT VERSION() AS v'))) ?? [];
    const warnings = new Set<string>();
    const readDatabase = async (): Promise<Counters> =>
      inspector && connection ? databaseCounters(inspector, connection, database.account) : {};
    const readings: Promise<Reading>[] = [];

    if (inspector && ['ttl', 'bounded', 'strong'].includes(setup.configuration)) {
      const consistency = setup.configuration === 'strong' ? 'strong' : 'bounded';
      audit = new Audit({ hosts: urls.map(baseUrl), inspector, consistency, maxStalenessMs: setup.maxStalenessMs });
    }
    const onWindow = (): unknown => readings.push(read(testbed, readDatabase, warnings));
    const run = await runBrowsers({ ...load, urls, network, onWindow });
    const audited = await audit?.stop();
    if (audited?.failure) warnings.add(`the audit ended early: ${audited.failure}`);
    else if (audited?.sampled === 0) warnings.add('the audit saw no hit, so it shows nothing');

    const [before, after] = (await Promise.all(readings)) as [Reading, Reading];
    const cores = cpus().length;
    const rise = riseOf(after, before);
    const usage = usageOf(rise, run.pages, network && cores);
    const unchecked = (error: unknown): string[] => [`the invariants could not be checked: ${messageOf(error)}`];
    return {
      ...run,
      ...(setup.configuration === 'query-cache' && queryCacheFigures(run.reads, rise.database)),
      setup,
      startedAt,
      machine: {
        cpu: cpus()[0]?.model ?? 'unknown',
        cores,
        memoryBytes: totalmem(),
        node: process.versions.node,
        database: server?.v ?? null,
      },
      audit: audited ?? null,
      ...usage,
      limits: limitsOf(usage),
      violations: database ? await load.workload.checkInvariants(database.url).catch(unchecked) : null,
      warnings: [...run.warnings, ...usageWarnings(usage, cores), ...warnings],
    };
  } finally {
    await audit?.stop();
    inspector?.close();
  }
}

/** The application cannot tell a hit in the database's query cache, and the database counts them only in all. */
function queryCacheFigures(reads: number, { queryCacheHits = 0 }: Counters): Partial<BenchResult> {
  const hits = Math.min(reads, queryCacheHits);
  return { hits, passes: reads - hits, hitRate: hits / (reads || 1) };
}

/** Never rejects: a source that fails costs a warning, not the run. */
async function read(testbed: Testbed, readDatabase: () => Promise<Counters>, warnings: Set<string>): Promise<Reading> {
  const tolerated = (source: string, counters: Promise<Counters>): Promise<Counters> =>
    counters.catch((error: unknown) => {
      warnings.add(`the counters of ${source} are left out: ${messageOf(error)}`);
      return {};
    });
  const pids = new Map(testbed.processes).set(GENERATOR, process.pid);
  if (testbed.database?.pid) pids.set(DATABASE, testbed.database.pid);
  const [ms, machine] = [performance.now(), machineCounters()];
  const [database, nodes, processes, links] = await Promise.all([
    tolerated('the database', readDatabase()),
    Promise.all(testbed.nodes.map((url) => tolerated(url, nodeCounters(url, testbed.adminToken)))),
    Promise.all(Array.from(pids, async ([name, pid]) => [name, await processCounters(pid)] as const)),
    Promise.all(
      testbed.links.map(async ({ name, mbps, read }) => [name, { ...(await tolerated(name, read())), mbps }] as const),
    ),
  ]);
  return { ms, machine, database, nodes, processes: new Map(processes), links: new Map(links) };
}

function riseOf(after: Reading, before: Reading): Reading {
  return {
    ms: after.ms - before.ms,
    machine: difference(after.machine, before.machine),
    database: difference(after.database, before.database),
    nodes: after.nodes.map((node, at) => difference(node, before.nodes[at] ?? {})),
    processes: new Map(
      Array.from(after.processes, ([name, counters]) => [name, difference(counters, before.processes.get(name) ?? {})]),
    ),
    links: new Map(
      Array.from(after.links, ([name, link]) => [
        name,
        { ...difference(link, before.links.get(name) ?? {}), mbps: link.mbps },
      ]),
    ),
  };
}
