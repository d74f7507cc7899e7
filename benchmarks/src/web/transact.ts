import { setTimeout as sleep } from 'node:timers/promises';
import type { Client, SqlError, Statements } from '@nearside/proxy-node';

const ER_LOCK_DEADLOCK = 1213;
/** MariaDB's snapshot isolation: the row to lock changed after the transaction began. */
const ER_CHECKREAD = 1020;
const MAX_ATTEMPTS = 6;
const BACKOFF_MS = 10;

/**
 * Runs `work` in a transaction, and again if the database rolled it back in favour of another one.
 * Nothing else is retried: after a lost link, the commit may have happened.
 */
export async function transact<T>(db: Client, work: (tx: Statements) => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await db.transaction(work);
    } catch (error) {
      const errno = (error as Partial<SqlError> | undefined)?.errno;
      if (attempt === MAX_ATTEMPTS || (errno !== ER_LOCK_DEADLOCK && errno !== ER_CHECKREAD)) throw error;
      await sleep(Math.random() * BACKOFF_MS * 2 ** attempt);
    }
  }
}
