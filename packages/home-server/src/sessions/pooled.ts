import { toBytes } from '@nearside/analyzer';
import { COM, type Command, EMPTY, type Facts, type Summary, uint } from '@nearside/protocol';
import { type Collected, type Connection, commandPayload, textRows } from '../database/connection.ts';
import type { Leftovers } from './leftovers.ts';

/** Keeps the pool's share of the server's max_prepared_stmt_count modest. */
const MAX_STATEMENTS = 128;

/** A connection of the pool, with what the home knows of its state. */
export class Pooled {
  readonly connection: Connection;
  /** The pool's generation when it was opened. */
  readonly generation: number;
  /** The key of the profile that it is in. */
  profile: string;
  facts: Facts;
  /** Those of the session that used it last. */
  leftovers: Leftovers | undefined;
  /** What LAST_INSERT_ID() gives on it, unless its session has yet to save a newer value. */
  insertId = '0';
  hasWarnings = false;
  /** Settles once the last session's leftovers have been taken off it. */
  saving: Promise<void> | undefined;
  /** Statement ids by schema and SQL, least recently used first. */
  readonly #statements = new Map<string, number>();

  constructor(connection: Connection, generation: number, profile: string, facts: Facts) {
    this.connection = connection;
    this.generation = generation;
    this.profile = profile;
    this.facts = facts;
  }

  /** Runs a client's command, preparing its statement first if this connection has not. */
  async run(command: Command, onData: (chunk: Buffer, last: boolean) => void): Promise<Summary> {
    const { code, sql, parameters } = command;
    if (code !== COM.STMT_PREPARE && code !== COM.STMT_EXECUTE)
      return this.connection.send(commandPayload(code, sql), onData);
    const key = `${command.schema ?? this.facts.schema ?? ''}\0${sql}`;
    let id = this.#statements.get(key);
    this.#statements.delete(key);
    // A client that prepares is owed the statement's metadata as it is now.
    if (id === undefined || code === COM.STMT_PREPARE) {
      if (id !== undefined) this.#close(id);
      const { summary, reply } = await this.#prepare(command);
      id = summary.errno === undefined ? reply.readUInt32LE(5) : undefined;
      if (id === undefined || code === COM.STMT_PREPARE) {
        if (id !== undefined) this.#keep(key, id);
        onData(reply, true);
        return summary;
      }
    }
    this.#keep(key, id);
    const noCursor = uint(0, 1);
    return this.connection.send(
      Buffer.concat([uint(code, 1), uint(id, 4), noCursor, uint(1, 4), parameters?.block ?? EMPTY]),
      onData,
    );
  }

  async foundRows(): Promise<number> {
    const { rows } = await this.connection.query('SELECT CAST(FOUND_ROWS() AS BINARY) LIMIT 1');
    return Number(textRows(rows)[0]?.[0]);
  }

  /** A statement keeps the settings that it was parsed under. */
  closeStatements(): void {
    for (const id of this.#statements.values()) this.#close(id);
    this.#statements.clear();
  }

  async #prepare({ sql, schema }: Command): Promise<Collected> {
    const current = this.facts.schema;
    const use = (name: string): Promise<Collected> =>
      this.connection.collect(commandPayload(COM.INIT_DB, toBytes(name)));
    const elsewhere = schema !== undefined && current !== undefined && schema !== current;
    const entered = elsewhere ? await use(schema) : undefined;
    if (entered?.summary.errno !== undefined) return entered;
    const prepared = await this.connection.collect(commandPayload(COM.STMT_PREPARE, sql));
    if (elsewhere && (await use(current)).summary.errno !== undefined) this.connection.close('its schema is gone');
    return prepared;
  }

  #keep(key: string, id: number): void {
    this.#statements.set(key, id);
    for (const [oldest, oldId] of this.#statements) {
      if (this.#statements.size <= MAX_STATEMENTS) break;
      this.#statements.delete(oldest);
      this.#close(oldId);
    }
  }

  #close(id: number): void {
    this.connection.post(Buffer.concat([uint(COM.STMT_CLOSE, 1), uint(id, 4)]));
  }
}
