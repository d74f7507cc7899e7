import type { OnStop } from '@nearside/protocol';
import { Option } from 'commander';
import { log } from './lifetime.ts';

export const databaseOption = (): Option =>
  new Option('--db <url>', 'the database, as mysql://USER:PASSWORD@HOST:PORT/SCHEMA (default: a scratch MariaDB)').env(
    'NEARSIDE_DB',
  );

/** The given URL, or that of an embedded database that lasts as long as the command. */
export async function useDatabase(url: string | undefined, onStop: OnStop, signal: AbortSignal): Promise<string> {
  if (url !== undefined) {
    (await import('@nearside/home-server')).parseDatabaseUrl(url);
    return url;
  }
  const { startEmbeddedDatabase } = await import('./embedded/database.ts');
  const database = await startEmbeddedDatabase({ signal, onProgress: (line) => log('info', line) });
  onStop(() => database.stop());
  return database.url;
}
