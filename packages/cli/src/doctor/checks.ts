// The checks that a home and a proxy have in common.

import { statSync } from 'node:fs';
import { type Diagnosis, diagnosisOf } from '@nearside/home-server';
import { type Address, formatAddress, type Secrets } from '@nearside/protocol';
import { checkAdminAddress } from '../admin.ts';
import { askNode, localUrlOf } from '../admin-client.ts';
import type { Role } from '../config/options.ts';
import { adminTokenFrom, secretsFrom } from '../credentials.ts';
import type { NodeFlags } from '../flags.ts';
import { checkFree, type Listener } from '../listeners.ts';

/** What a check found wrong. Its result is what it read, if it could. */
export type Check<T = void> = AsyncGenerator<Diagnosis, T | undefined>;

export function warning(check: string, message: string, remedy: string): Diagnosis {
  return { check, status: 'warn', message, remedy };
}

export async function* attempt<T>(check: string, read: () => T | Promise<T>): Check<T> {
  try {
    return await read();
  } catch (error) {
    yield diagnosisOf(check, error);
    return undefined;
  }
}

export function* examineModes(...paths: (string | undefined)[]): Generator<Diagnosis> {
  for (const path of process.platform === 'win32' ? [] : paths) {
    try {
      if (path && statSync(path).mode & 0o004)
        yield warning('secrets', `every user may read ${path}`, 'chmod it to 600');
    } catch {
      // The check that reads the file reports this.
    }
  }
}

export async function* examineSecret({ secretFile }: NodeFlags): Check<Secrets> {
  yield* examineModes(secretFile);
  return yield* attempt('secrets', () => secretsFrom(secretFile, () => undefined));
}

/** Whether the admin listener is that of this very node, already running. */
async function isRunning(role: Role, apps: readonly string[], admin: Address, token?: string): Promise<boolean> {
  const asking = askNode({
    url: localUrlOf(admin),
    token,
    node: role,
    route: 'stats',
    accepts: (stats) =>
      stats.role === role && apps.some((app) => app === stats.app || Object.hasOwn(Object(stats.applications), app)),
  });
  return asking.then(Boolean, () => false);
}

/** Checks the admin token, and that the ports are free or are this node's own. */
export async function* examinePorts(
  role: Role,
  { admin, adminTokenFile }: NodeFlags & { readonly admin: Address },
  apps: readonly string[],
  others: readonly Listener[],
): Check {
  const check = 'ports';
  yield* examineModes(adminTokenFile);
  const token = yield* attempt('secrets', () => {
    const read = adminTokenFrom(adminTokenFile);
    checkAdminAddress(admin, read);
    return read;
  });
  const listeners = [{ key: 'admin', address: admin, purpose: 'admin requests' }, ...others];
  const errors: unknown[] = [];
  for (const listener of listeners) errors.push(await checkFree(listener).catch((error: unknown) => error));
  if (errors[0] && (await isRunning(role, apps, admin, token)))
    return yield { check, status: 'ok', message: `the ${role} is running, and has its ports` };
  for (const error of errors.filter(Boolean)) yield diagnosisOf(check, error);
  const addresses = listeners.map(({ address }) => formatAddress(address)).join(', ');
  if (!errors.some(Boolean)) yield { check, status: 'ok', message: `the ${role} can listen on ${addresses}` };
}
