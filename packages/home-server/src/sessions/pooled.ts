import { toBytes } from '@nearside/analyzer';
import {
  ByteReader,
  COM,
  type Command,
  EMPTY,
  encodeParameters,
  type Facts,
  type Parameters,
  type Summary,
  splitParameters,
  TYPE,
  uint,
} from '@nearside/protocol';
import { type Collected, type Connection, commandPayload, type OnReply, textRows } from '../database/connection.ts';
import type { Leftovers } from './leftovers.ts';

/** Keeps the pool's share of the server's max_prepared_stmt_count modest. */
const MAX_STATEMENTS = 128;
/** Of a COM_STMT_EXECUTE, before its parameters. */
const EXECUTE_HEAD_BYTES = 10;

/** A connection of the pool, with what the home knows of its state. */
export class Pooled {
  readonly connection: Connection;
  /** The account's privileges when it was opened. */
  readonly grants: string;
  /** The last generation of the pool in which it is known to be like a new connection. */
  generation: number;
  /** The key of the profile that it is in. */
  profile: string;
  facts: Facts;
  /** Those of the session that used it last. */
  leftovers: Leftovers | undefined;
  /** What LAST_INSERT_ID() gives on it, if that is known, unless its session has yet to save a newer value. */
  insertId: string | undefined = '0';
  hasWarnings = false;
  /** Settles once the last session's leftovers have been taken off it. */
  saving: Promise<void> | undefined;
  /** Statement ids by schema and SQL, least recently used first. */
  readonly #statements = new Map<string, number>();

  constructor(connection: Connection, grants: string, generation: number, profile: string, facts: Facts) {
    this.connection = connection;
    this.grants = grants;
    this.generation = generation;
    this.profile = profile;
    this.facts = facts;
  }

  /** Runs a client's command, preparing its statement first if this connection has not. */
  async run(command: Command, onData: OnReply, opensCursor = false): Promise<Summary> {
    const { code, sql, parameters } = command;
    if (code !== COM.STMT_PREPARE && code !== COM.STMT_EXECUTE)
      return this.connection.send(commandPayload(code, sql), onData);
    const key = this.#keyOf(command);
    let id = this.#statements.get(key);
    this.#statements.delete(key);
    // A client that prepares is owed the statement's metadata as it is now.
    if (id === undefined || code === COM.STMT_PREPARE) {
      if (id !== undefined) this.closeStatement(id);
      const { summary, reply } = await this.#prepare(command);
      id = summary.errno === undefined ? reply.readUInt32LE(5) : undefined;
      if (id === undefined || code === COM.STMT_PREPARE) {
        if (id !== undefined) this.#keep(key, id);
        onData(reply, true);
        return summary;
      }
    }
    this.#keep(key, id);
    const block = parameters ? this.#withoutLongData(id, parameters) : EMPTY;
    const flags = uint(opensCursor ? 1 : 0, 1);
    return this.connection.send(Buffer.concat([uint(code, 1), uint(id, 4), flags, uint(1, 4), block]), onData);
  }

  /** The id of the statement that `run` has just executed. */
  idOf(command: Command): number {
    return this.#statements.get(this.#keyOf(command)) as number;
  }

  /** The same, but the caller takes the statement over, and closes it. */
  detach(command: Command): number {
    const id = this.idOf(command);
    this.#statements.delete(this.#keyOf(command));
    return id;
  }

  closeStatement(id: number): void {
    this.connection.post(Buffer.concat([uint(COM.STMT_CLOSE, 1), uint(id, 4)]));
  }

  async foundRows(): Promise<number> {
    const { rows } = await this.connection.query('SELECT CAST(FOUND_ROWS() AS BINARY) LIMIT 1');
    return Number(textRows(rows)[0]?.[0]);
  }

  /** A statement keeps the settings that it was parsed under. */
  closeStatements(): void {
    for (const id of this.#statements.values()) this.closeStatement(id);
    this.#statements.clear();
  }

  #keyOf({ schema, sql }: Command): string {
    return `${schema ?? this.facts.schema ?? ''}\0${sql}`;
  }

  /** Parameters that a client sent as long data need not fit one packet together. */
  #withoutLongData(id: number, parameters: Parameters): Buffer {
    const { maxPacketBytes } = this.facts;
    if (parameters.block.length + EXECUTE_HEAD_BYTES < maxPacketBytes) return parameters.block;
    const rest = splitParameters(parameters).map(({ type, value }, index) => {
      const isText = (type & 0xff) >= TYPE.TINY_BLOB && (type & 0xff) <= TYPE.STRING;
      if (!value || !isText) return { type, value };
      const head = Buffer.concat([uint(COM.STMT_SEND_LONG_DATA, 1), uint(id, 4), uint(index, 2)]);
      const data = new ByteReader(value).sized();
      const step = maxPacketBytes >> 1;
      for (let at = 0; at === 0 || at < data.length; at += step)
        this.connection.post(Buffer.concat([head, data.subarray(at, at + step)]));
      return { type, value: EMPTY };
    });
    return encodeParameters(rest).block;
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
      this.closeStatement(oldId);
    }
  }
}
