import type { Residue } from '@nearside/analyzer';
import { COM, type Summary } from '@nearside/protocol';
import { type Connection, commandPayload, textRows } from '../database/connection.ts';
import type { Pooled } from './pooled.ts';
import type { Reading } from './reading.ts';

const NO_SUCH_TABLE = 1146;
const MAY_END_PRIVACY = /^(UNLOCK|DROP|BEGIN|START|SET|USE)$/;
const DIGEST = `SELECT CAST(CONCAT_WS(' ', DATABASE(), CURRENT_ROLE(),
    BIT_XOR(CAST(CONV(LEFT(MD5(CONCAT_WS('=', variable_name, session_value)), 16), 16, 10) AS UNSIGNED))) AS BINARY)
  FROM information_schema.system_variables WHERE variable_scope = 'SESSION' LIMIT 1`;
const TEMPORARY_TABLES_MADE = `SELECT CAST(SUM(variable_value) AS BINARY) FROM information_schema.session_status
  WHERE variable_name IN ('COM_CREATE_TEMPORARY_TABLE', 'COM_CREATE_SEQUENCE') LIMIT 1`;

async function scalar(connection: Connection, sql: string): Promise<string | undefined> {
  return textRows((await connection.query(sql)).rows)[0]?.[0];
}

/** Ask this before any setting can shorten the answer. A connection keeps some privileges from when it was opened. */
export async function grantsOf(connection: Connection): Promise<string> {
  return (await connection.collect(commandPayload(COM.QUERY, 'SHOW GRANTS'))).reply.toString('latin1');
}

/** Stands for a MariaDB session's privileges, schema, role and settings. */
export async function digestOf(connection: Connection, grants: string): Promise<string> {
  return `${await scalar(connection, DIGEST)} ${grants}`;
}

/**
 * Tells when a private session has become like its profile again, so that it can go back to the cache: its tables are
 * unlocked, its temporary tables dropped, and its dynamic SQL has changed no setting after all.
 */
export class Privacy {
  /** Something has happened that may have ended it. */
  isDue = false;
  readonly #temporaries = new Set<string>();
  /** How many CREATE TEMPORARY TABLE statements are accounted for. NaN once the tables' names are in doubt. */
  #made = 0;

  /** Call this after each statement that the session ran, or that left it, private. */
  note(reading: Reading, { errno }: Summary, residue: Residue): void {
    const creates = reading.is('CREATE', 'TEMPORARY', 'TABLE');
    const drops = reading.is('DROP', 'TEMPORARY', 'TABLE') || reading.is('DROP', 'TABLE');
    const tables = creates || drops ? reading.leadingTables : undefined;
    if (tables && creates && errno === undefined) this.#made++;
    for (const table of (errno === undefined && tables) || []) this.#temporaries[creates ? 'add' : 'delete'](table);
    const mayRename = (residue === 'private' && !tables) || reading.mentions('rename');
    if (mayRename && this.#temporaries.size > 0) this.#made = Number.NaN;
    const mayEnd = residue === 'private' || MAY_END_PRIVACY.test(reading.tokens[0]?.key ?? '');
    this.isDue = (this.isDue || mayEnd) && this.#temporaries.size === 0 && !Number.isNaN(this.#made);
  }

  /** `expected` is the digest of a new session in the same profile. This leaves a warning on the connection. */
  async hasEnded({ connection, grants }: Pooled, expected: string | undefined): Promise<boolean> {
    this.isDue = false;
    // Under LOCK TABLES, any other table is "not locked", even one that does not exist.
    const { summary } = await connection.collect(commandPayload(COM.QUERY, 'SELECT 1 FROM `nearside lock probe`'));
    if (summary.errno !== NO_SUCH_TABLE || Number(await scalar(connection, TEMPORARY_TABLES_MADE)) !== this.#made)
      return false;
    return expected !== undefined && (await digestOf(connection, grants)) === expected;
  }
}
