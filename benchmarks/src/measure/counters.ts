// Readers of the counters that others keep. Each counter only rises, so a run's share is a difference.
import { readFile } from 'node:fs/promises';
import { cpus } from 'node:os';
import type { Connection } from 'mysql2/promise';
import type { Inspector } from './inspector.ts';

export type Counters = Readonly<Partial<Record<string, number>>>;

/** USER_HZ is 100 on every Linux that Node runs on. */
const MS_PER_TICK = 10;
const TIMEOUT_MS = 10_000;

export function difference(after: Counters, before: Counters): Counters {
  return Object.fromEntries(
    Object.entries(after).flatMap(([name, value = 0]) => (name in before ? [[name, value - (before[name] ?? 0)]] : [])),
  );
}

export async function nodeStats(url: string, token: string | undefined): Promise<Record<string, unknown>> {
  const response = await fetch(new URL('/api/stats', url), {
    headers: token ? { authorization: `Bearer ${token}` } : {},
    signal: AbortSignal.timeout(TIMEOUT_MS),
  });
  if (!response.ok) throw new Error(`HTTP ${response.status}`);
  return (await response.json()) as Record<string, unknown>;
}

/** The numbers among a node's statistics. */
export async function nodeCounters(url: string, token: string | undefined): Promise<Counters> {
  const stats = Object.entries(await nodeStats(url, token));
  return Object.fromEntries(stats.filter((stat): stat is [string, number] => typeof stat[1] === 'number'));
}

/** `cpuMs`, of all the process's threads. Nothing where there is no /proc. */
export async function processCounters(pid: number): Promise<Counters> {
  const stat = await readFile(`/proc/${pid}/stat`, 'utf8').catch(() => undefined);
  if (!stat) return {};
  const [user, system] = stat
    .slice(stat.lastIndexOf(')') + 2)
    .split(' ')
    .slice(11);
  return { cpuMs: (Number(user) + Number(system)) * MS_PER_TICK };
}

/** `busyMs`, summed over the cores. */
export function machineCounters(): Counters {
  return { busyMs: cpus().reduce((sum, { times }) => sum + times.user + times.nice + times.sys + times.irq, 0) };
}

/**
 * `statements`, without the inspector's, and `queryCacheHits`. Given the application's account, also the CPU time of
 * its statements as `cpuMs`, and that of all others as `inspectorCpuMs`, from MariaDB's user statistics.
 */
export async function databaseCounters(
  inspector: Inspector,
  connection: Connection,
  account: string | undefined,
): Promise<Counters> {
  const status = await inspector.query<{ Variable_name: string; Value: string }>(
    connection,
    "SHOW GLOBAL STATUS WHERE Variable_name IN ('Questions', 'Qcache_hits')",
  );
  const named = (name: string): number => Number(status.find((row) => row.Variable_name === name)?.Value ?? 0);
  const counts = { statements: named('Questions') - inspector.statements, queryCacheHits: named('Qcache_hits') };
  if (account === undefined) return counts;

  const users = await inspector.query<{ name: string; seconds: number }>(
    connection,
    'SELECT user AS name, cpu_time AS seconds FROM information_schema.user_statistics',
  );
  const cpuMs = (ofApplication: boolean): number =>
    users.reduce((sum, { name, seconds }) => sum + ((name === account) === ofApplication ? seconds * 1000 : 0), 0);
  return { ...counts, cpuMs: cpuMs(true), inspectorCpuMs: cpuMs(false) };
}
