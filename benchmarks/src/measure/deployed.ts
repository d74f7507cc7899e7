// What a fleet that was not started here needs before a run.
import { messageOf, SetupError } from '@nearside/protocol';
import type { RowDataPacket } from 'mysql2/promise';
import { getJson } from '../browsers/connection.ts';
import { baseUrl } from '../browsers/run.ts';
import { withDatabase } from '../loader/database.ts';
import { DATABASE_NAME_SQL, HISTORY_PATH, hostIdentity, IDENTITY_PATH } from '../meter/host-routes.ts';
import { nodeStats } from './counters.ts';
import type { Testbed } from './measure.ts';

export interface DeployedFleet extends Pick<Testbed, 'urls' | 'nodes' | 'adminToken'> {
  readonly workload: string;
  readonly consistency: string | undefined;
  readonly db: string | undefined;
}

const TIMEOUT_MS = 10_000;

/** Throws a SetupError if the fleet is not what it is said to be. Changes nothing. */
export async function checkDeployed(fleet: DeployedFleet): Promise<void> {
  const given = fleet.db && (await nameOfDatabase(fleet.db));
  for (const url of fleet.urls.map(baseUrl)) {
    const { workload, database } = await getJson(url, IDENTITY_PATH, hostIdentity);
    if (workload !== fleet.workload)
      throw new SetupError(
        `${url.origin} hosts ${workload}, and not ${fleet.workload}`,
        `start it with --app ${fleet.workload}`,
      );
    if (given && database && database !== given)
      throw new SetupError(`--db is ${given}, but ${url.origin} uses ${database}`, "give the home's database");
  }
  if (fleet.nodes.length > 0) await checkNodes(fleet);
}

function nameOfDatabase(url: string): Promise<string> {
  return withDatabase(url, async (connection) => {
    const isProxy = await connection.query('SHOW NEARSIDE STATUS').then(Boolean, () => false);
    if (isProxy) throw new SetupError('--db is a proxy, whose cache cannot judge itself', "give the home's database");
    const [[row]] = await connection.query<RowDataPacket[]>(DATABASE_NAME_SQL);
    return row?.name;
  });
}

async function checkNodes({ nodes, adminToken, consistency }: DeployedFleet): Promise<void> {
  const statsAt = (url: string): Promise<Record<string, unknown>> =>
    nodeStats(url, adminToken).catch((error: unknown) => {
      throw new SetupError(
        `cannot read the statistics at ${url} (${messageOf(error)})`,
        "give a node's admin listener, and its token as NEARSIDE_ADMIN_TOKEN",
      );
    });
  const stats = await Promise.all(nodes.map(statsAt));
  const home = stats.find(({ role }) => role === 'home');
  if (!home || stats.length < 2)
    throw new SetupError(`--admin-url names no ${home ? 'proxy' : 'home'}`, 'list the home and every proxy');
  if (home.consistency !== consistency)
    throw new SetupError(
      `the fleet is ${home.consistency}, and not ${consistency}`,
      `give --config ${home.consistency}`,
    );
}

/** Call this after loading the data anew, or the emptied caches' first misses would count as needless. */
export async function forgetReads(urls: readonly string[]): Promise<void> {
  for (const base of urls.map(baseUrl)) {
    const url = new URL(HISTORY_PATH, base);
    try {
      const { ok, status } = await fetch(url, { method: 'DELETE', signal: AbortSignal.timeout(TIMEOUT_MS) });
      if (!ok) throw new Error(`HTTP ${status}`);
    } catch (error) {
      throw new SetupError(
        `cannot reset the meter at ${base.origin} (${messageOf(error)})`,
        'check that it is running',
      );
    }
  }
}
