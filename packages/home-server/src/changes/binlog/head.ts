import { ServerError, SetupError } from '@nearside/protocol';
import type { Admin } from '../../database/admin.ts';
import type { TextRow } from '../../database/connection.ts';
import type { Server } from '../../database/server.ts';

/** The end of the binary log, as far as new reads can see. */
export interface Head {
  readonly file: string;
  readonly offset: number;
}

export const ACCESS_DENIED = new Set([1045, 1227]);

export function missingPrivileges({ account }: Server): SetupError {
  return new SetupError(
    `the account ${account} may not read the binary log`,
    `run GRANT REPLICATION SLAVE, REPLICATION CLIENT ON *.* TO ${account}, or use --changes statements`,
  );
}

async function status(admin: Admin, { dialect }: Server): Promise<TextRow> {
  const [row = []] = await admin.rows(
    !dialect.mariadb && dialect.version >= 80_200 ? 'SHOW BINARY LOG STATUS' : 'SHOW MASTER STATUS',
  );
  return row;
}

/** Why the binary log would not show every change, if it would not, and how to mend that. */
export async function binlogObstacle(
  admin: Admin,
  server: Server,
): Promise<[cause: string, remedy: string] | undefined> {
  const [[on, gtids] = []] = await admin.rows(`SELECT @@log_bin, ${server.dialect.mariadb ? "'ON'" : '@@gtid_mode'}`);
  if (on !== '1') return ['the database has no binary log', 'start it with --log-bin'];
  if (gtids !== 'ON')
    return ['MySQL does not tell when a logged commit is visible unless it has GTIDs', 'set gtid_mode=ON'];
  const [, , only, ignored] = await status(admin, server).catch((error) => {
    throw error instanceof ServerError && ACCESS_DENIED.has(error.errno) ? missingPrivileges(server) : error;
  });
  return only || ignored
    ? ['the binary log leaves out some schemas', 'start the database without binlog_do_db and binlog_ignore_db']
    : undefined;
}

/**
 * On MariaDB this begins a transaction whose snapshot is the log up to the head; the caller ends it. That is exact if
 * the head follows a commit. A rotation or a checkpoint moves it at once, even past commits that are not yet visible.
 * On MySQL the head may be a little ahead of what is visible, and `awaitVisible` closes the gap.
 */
export async function readHead(admin: Admin, server: Server): Promise<Head> {
  if (!server.dialect.mariadb) {
    const [file = '', offset] = await status(admin, server);
    return { file, offset: Number(offset) };
  }
  const [, rows] = await Promise.all([
    admin.query('START TRANSACTION WITH CONSISTENT SNAPSHOT, READ ONLY'),
    admin.rows("SHOW STATUS LIKE 'Binlog_snapshot_%'"),
  ]);
  const value = (name: string): string =>
    rows.find(([variable]) => variable?.toLowerCase() === `binlog_snapshot_${name}`)?.[1] ?? '';
  if (!value('file')) throw new Error('the database has no binary log');
  return { file: value('file'), offset: Number(value('position')) };
}

/** Whether a commit is in MariaDB's log and waits for a replica before it becomes visible. */
export async function awaitsReplica(admin: Admin): Promise<boolean> {
  const [[, sessions] = []] = await admin.rows("SHOW GLOBAL STATUS LIKE 'Rpl_semi_sync_master_wait_sessions'");
  return Number(sessions) > 0;
}

/** MySQL commits in the log's order, so the last transaction's being visible shows that all before it are. */
export async function awaitVisible(admin: Admin, gtid: string): Promise<void> {
  while ((await admin.rows(`SELECT WAIT_FOR_EXECUTED_GTID_SET('${gtid}', 1)`))[0]?.[0] !== '0');
}
