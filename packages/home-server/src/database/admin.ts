import type { Literal } from '@nearside/analyzer';
import { CLIENT, type Summary, UTF8MB4_GENERAL_CI } from '@nearside/protocol';
import { Connection, ConnectionLost, type TextRow, textRows } from './connection.ts';
import type { DatabaseAddress } from './url.ts';

const TIMEOUT_MS = 10_000;

/** A connection for the home's own statements, in a state that the server's defaults do not affect. */
export async function openAdminConnection(address: DatabaseAddress): Promise<Connection> {
  const { user, password } = address;
  const connection = await Connection.open(address, {
    user,
    password,
    capabilities: CLIENT.MULTI_RESULTS,
    extendedMetadata: false,
    collation: UTF8MB4_GENERAL_CI,
  });
  const timer = setTimeout(() => connection.close('no answer'), TIMEOUT_MS);
  try {
    await connection.query(
      "SET NAMES utf8mb4, sql_mode = '', time_zone = '+00:00', autocommit = 1, sql_select_limit = 18446744073709551615, sql_big_selects = 1, lock_wait_timeout = 1",
    );
    await connection.query('SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ');
    return connection;
  } catch (error) {
    connection.close();
    throw error;
  } finally {
    clearTimeout(timer);
  }
}

/** Runs the home's own statements in order, on a connection that is opened again after it fails. */
export class Admin {
  /** Counts connections, so that a caller can tell that the one it began a transaction on is gone. */
  generation = 0;
  readonly #address: DatabaseAddress;
  #connection: Connection | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(address: DatabaseAddress) {
    this.#address = address;
  }

  query(sql: string, timeoutMs = TIMEOUT_MS): Promise<{ summary: Summary; rows: Literal[][] }> {
    const result = this.#queue.then(async () => {
      const connection = await this.connection();
      const timer = setTimeout(() => connection.close('no answer'), timeoutMs);
      return connection.query(sql).finally(() => clearTimeout(timer));
    });
    this.#queue = result.catch(() => undefined);
    return result;
  }

  async rows(sql: string, timeoutMs?: number): Promise<TextRow[]> {
    return textRows((await this.query(sql, timeoutMs)).rows);
  }

  async connection(): Promise<Connection> {
    if (!this.#connection?.isOpen && !this.#closed) {
      this.generation++;
      this.#connection = await openAdminConnection(this.#address);
    }
    if (this.#connection && !this.#closed) return this.#connection;
    this.#connection?.close();
    throw new ConnectionLost('the home is stopping', false);
  }

  close(): void {
    this.#closed = true;
    this.#connection?.close();
  }
}
