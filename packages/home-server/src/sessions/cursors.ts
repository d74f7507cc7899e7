import {
  COM,
  type Command,
  frameAll,
  payloadsOf,
  SERVER_STATUS,
  ServerError,
  type Summary,
  uint,
} from '@nearside/protocol';
import { commandPayload, type OnReply } from '../database/connection.ts';
import type { Pooled } from './pooled.ts';

/** A cursor that ends within this costs one round trip, frees its connection at once, and can be cached. */
const READ_AHEAD_BYTES = 1024 * 1024;
const FIRST_BATCH_ROWS = 16;
/** More than any statement's column definitions. A longer reply has rows in it, so it opened no cursor. */
const MAX_HEAD_BYTES = 4 * 1024 * 1024;
/** The same in an EOF packet and in an OK that stands for one. */
const STATUS_AT = 3;

/**
 * A session's open cursors. They are the database's own, read ahead in batches. Opening one is answered like a whole
 * result set whose last packet has CURSOR_EXISTS, and LAST_ROW_SENT too if no rows are left.
 */
export class Cursors {
  /** The database's statement ids, by the proxy's. */
  readonly #open = new Map<number, number>();

  get size(): number {
    return this.#open.size;
  }

  has({ cursor }: Command): boolean {
    return cursor !== undefined && this.#open.has(cursor);
  }

  async run(pooled: Pooled, command: Command, onData: OnReply): Promise<Summary> {
    const cursor = command.cursor as number;
    if (command.code === COM.STMT_EXECUTE) return this.#execute(pooled, command, cursor, onData);
    const id = this.#open.get(cursor);
    if (id === undefined)
      throw new ServerError({
        errno: 1421,
        sqlState: 'HY000',
        message: `The statement (${cursor}) has no open cursor`,
      });
    const batch = command.code === COM.STMT_FETCH ? await readAhead(pooled, id) : undefined;
    if (!batch?.isOpen) {
      this.#open.delete(cursor);
      pooled.closeStatement(id);
    }
    if (!batch) return pooled.connection.send(commandPayload(COM.PING), onData);
    onData(frameAll([...batch.rows, batch.end], 1), true);
    return batch.summary;
  }

  async #execute(pooled: Pooled, command: Command, cursor: number, onData: OnReply): Promise<Summary> {
    const held: Buffer[] = [];
    let bytes = 0;
    const summary = await pooled.run(
      command,
      (chunk, last) => {
        held.push(chunk);
        bytes += chunk.length;
        if (bytes > MAX_HEAD_BYTES) onData(Buffer.concat(held.splice(0)), last);
      },
      true,
    );
    const isCursor =
      summary.errno === undefined && summary.rows === 0 && (summary.status ?? 0) & SERVER_STATUS.CURSOR_EXISTS;
    if (!isCursor) {
      if (held.length > 0) onData(Buffer.concat(held), true);
      return summary;
    }
    const id = pooled.idOf(command);
    const batch = await readAhead(pooled, id);
    if (batch.summary.errno !== undefined) {
      onData(frameAll([batch.end], 1), true);
      return batch.summary;
    }
    const head = payloadsOf(Buffer.concat(held));
    const end = Buffer.from(head.at(-1) as Buffer);
    if (batch.isOpen) this.#open.set(cursor, pooled.detach(command));
    else end.writeUInt16LE(end.readUInt16LE(STATUS_AT) | SERVER_STATUS.LAST_ROW_SENT, STATUS_AT);
    onData(frameAll([...(pooled.connection.deprecateEof ? head.slice(0, -1) : head), ...batch.rows, end], 1), true);
    return { ...summary, rows: batch.rows.length };
  }
}

interface Batch {
  readonly rows: readonly Buffer[];
  /** The packet that ended the last fetch, which may be an error. */
  readonly end: Buffer;
  readonly summary: Summary;
  readonly isOpen: boolean;
}

async function readAhead({ connection }: Pooled, id: number): Promise<Batch> {
  const batches: Buffer[][] = [];
  let bytes = 0;
  for (let count = FIRST_BATCH_ROWS; ; ) {
    const { summary, reply } = await connection.collect(
      Buffer.concat([uint(COM.STMT_FETCH, 1), uint(id, 4), uint(count, 4)]),
    );
    const rows = payloadsOf(reply);
    const end = rows.pop() as Buffer;
    batches.push(rows);
    bytes += reply.length;
    const isOpen = summary.errno === undefined && !((summary.status ?? 0) & SERVER_STATUS.LAST_ROW_SENT);
    if (!isOpen || bytes >= READ_AHEAD_BYTES) return { rows: batches.flat(), end, summary, isOpen };
    count = Math.min(8 * count, Math.ceil((count * (READ_AHEAD_BYTES - bytes)) / reply.length));
  }
}
