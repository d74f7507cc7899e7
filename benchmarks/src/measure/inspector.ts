import type { Parameter, Row } from '@nearside/proxy-node';
import { type Connection, createConnection } from 'mysql2/promise';
import { bound, driverOptions } from '../baselines/driver.ts';

/** The harness's own way into the database. It only reads, and counts its statements so that they can be left out. */
export class Inspector {
  statements = 0;
  readonly #url: string;
  readonly #connections: Connection[] = [];

  constructor(url: string) {
    this.#url = url;
  }

  async connect(): Promise<Connection> {
    const connection = await createConnection(driverOptions(this.#url));
    this.#connections.push(connection);
    // A lost connection is reported by its next statement.
    connection.on('error', () => {});
    await this.query(connection, 'SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY');
    return connection;
  }

  async query<R = Row>(connection: Connection, sql: string, parameters?: readonly Parameter[]): Promise<R[]> {
    this.statements++;
    const [rows] = await (parameters ? connection.execute(sql, bound(parameters)) : connection.query(sql));
    return rows as R[];
  }

  close(): void {
    for (const connection of this.#connections.splice(0)) connection.destroy();
  }
}
