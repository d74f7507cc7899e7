import { COM, type Summary } from '@nearside/protocol';
import { type Collected, commandPayload, textRows } from '../database/connection.ts';
import type { Pooled } from './pooled.ts';

/**
 * What a session's statements leave for its next: LAST_INSERT_ID(), warnings and row counts. They live on the
 * connection that it used last. If another session takes that, the id and the warnings are saved first.
 */
export class Leftovers {
  /** The connection that holds them, until it is handed on. */
  connection: Pooled | undefined;
  /** Whether there is anything here that the proxy could not bring back by running a read again. */
  precious = false;
  /** The reply to SHOW WARNINGS, from when the connection was handed on. */
  savedWarnings: Collected | undefined;
  #insertId = '0';
  #insertIdUnsaved = false;
  #saving: Promise<void> | undefined;

  /** Makes a connection this session's. Returns whether it still had the session's leftovers. */
  async adopt(pooled: Pooled): Promise<boolean> {
    if (this.connection === pooled) return true;
    pooled.leftovers?.save();
    this.save();
    this.connection = pooled;
    pooled.leftovers = this;
    await Promise.all([pooled.saving, this.#saving]);
    await Leftovers.#clean(pooled);
    if (pooled.insertId !== this.#insertId) await pooled.connection.query(`SET last_insert_id = ${this.#insertId}`);
    pooled.insertId = this.#insertId;
    return false;
  }

  /** `setsId` says that the statement may have set LAST_INSERT_ID() with no sign of it in the reply. */
  note(pooled: Pooled, { insertId, warnings, errno }: Summary, setsId: boolean, replayable: boolean): void {
    this.#insertIdUnsaved ||= setsId || insertId !== undefined;
    pooled.hasWarnings ||= warnings > 0 || errno !== undefined;
    this.precious = !replayable;
    this.savedWarnings = undefined;
  }

  /** Takes the leftovers off their connection, on which no command may be running. Never rejects. */
  save(): Promise<void> {
    const pooled = this.connection;
    if (!pooled) return Promise.resolve();
    this.connection = pooled.leftovers = undefined;
    const unsaved = this.#insertIdUnsaved;
    this.#insertIdUnsaved = false;
    const saving = async (): Promise<void> => {
      if (pooled.hasWarnings)
        this.savedWarnings = await pooled.connection.collect(commandPayload(COM.QUERY, 'SHOW WARNINGS'));
      if (unsaved) pooled.insertId = '';
      await Leftovers.#clean(pooled);
      if (unsaved) this.#insertId = pooled.insertId;
    };
    this.#saving = pooled.saving = saving().catch(() => pooled.connection.close());
    return this.#saving;
  }

  /** The session has ended. */
  discard(): void {
    if (!this.connection) return;
    if (this.#insertIdUnsaved) this.connection.insertId = '';
    this.connection = this.connection.leftovers = undefined;
  }

  /** A statement that reads a table clears the warnings. */
  static async #clean(pooled: Pooled): Promise<void> {
    if (!pooled.hasWarnings && pooled.insertId !== '') return;
    const { rows } = await pooled.connection.query(
      'SELECT CAST(LAST_INSERT_ID() AS BINARY) FROM (SELECT 1) AS one LIMIT 1',
    );
    pooled.insertId = textRows(rows)[0]?.[0] ?? '0';
    pooled.hasWarnings = false;
  }
}
