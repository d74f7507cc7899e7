import type { Workload } from '@nearside/home-server';
import { messageOf, SetupError } from '@nearside/protocol';
import { z } from 'zod';

const TIMEOUT_MS = 30_000;

/** Enough to tell a home's answer from another server's. The rest is as this program's own home wrote it. */
const named = z.looseObject({ schema: z.string(), name: z.string() });
const workload = z.object({
  schema: z.string().optional(),
  definition: z.object({ tables: z.array(named), views: z.array(named), routines: z.array(named) }),
  queries: z.array(z.object({ sql: z.string() })),
  updates: z.array(z.object({ sql: z.string(), runs: z.number() })),
});

/** `url` is a home's admin URL. */
export async function fetchWorkload(url: string, token: string | undefined): Promise<Workload> {
  if (!URL.canParse(url)) throw new SetupError("the home's URL is malformed", 'write it as http://HOST:PORT');
  const { origin, pathname } = new URL(url);
  const remedy = 'give the http URL that `nearside home` or `nearside up` printed for the home';
  const response = await fetch(`${origin}${pathname.replace(/(\/api\/\w+)?\/*$/, '')}/api/workload`, {
    headers: token ? { authorization: `Bearer ${token}` } : {},
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  }).catch((error: Error) => {
    throw new SetupError(`cannot reach the home at ${origin}: ${messageOf(error.cause ?? error)}`, remedy);
  });
  if (response.status === 401) {
    const cause = `the home at ${origin} ${token ? 'refused the' : 'needs an'} admin token`;
    throw new SetupError(cause, "set NEARSIDE_ADMIN_TOKEN or --admin-token-file to the home's");
  }
  const body: unknown = await response.json().catch(() => undefined);
  if (response.ok && workload.safeParse(body).success) return body as Workload;
  throw new SetupError(`${origin} did not answer with a home's workload (HTTP ${response.status})`, remedy);
}
