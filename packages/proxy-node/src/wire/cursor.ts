import {
  ByteReader,
  decodeError,
  encodeEnd,
  endsRows,
  frameAll,
  payloadsOf,
  SERVER_STATUS,
  ServerError,
} from '@nearside/protocol';

/** The same in an EOF packet and in an OK that stands for one. */
const STATUS_AT = 3;

export interface CursorClient {
  readonly deprecateEof: boolean;
  /** The session's status flags. */
  status(): number;
  /** Asks the home for the next batch of rows. */
  more(): Promise<Buffer>;
  /** Sends packets, and resolves once the client has caught up. */
  send(payloads: readonly Buffer[]): Promise<void>;
}

/** An open cursor: the rows that the home has read ahead, given out as the client fetches them. */
export class Cursor {
  /** Whether the home still has rows of it. */
  isOpenAtHome: boolean;
  #rows: Buffer[];
  #at = 0;

  private constructor(rows: Buffer[], isOpenAtHome: boolean) {
    this.#rows = rows;
    this.isOpenAtHome = isOpenAtHome;
  }

  /** Splits the home's reply into a cursor and the answer to the execute. Nothing if the database opened no cursor. */
  static from(reply: Buffer, deprecateEof: boolean): { head: Buffer; cursor: Cursor } | undefined {
    const payloads = payloadsOf(reply);
    const end = Buffer.from(payloads.at(-1) as Buffer);
    const status = endsRows(end) ? end.readUInt16LE(STATUS_AT) : 0;
    if (!(status & SERVER_STATUS.CURSOR_EXISTS)) return undefined;
    end.writeUInt16LE(status & ~SERVER_STATUS.LAST_ROW_SENT, STATUS_AT);
    const described = 1 + new ByteReader(payloads[0] as Buffer).length();
    const rows = payloads.slice(described + (deprecateEof ? 0 : 1), -1);
    return {
      head: frameAll([...payloads.slice(0, described), end], 1),
      cursor: new Cursor(rows, !(status & SERVER_STATUS.LAST_ROW_SENT)),
    };
  }

  /** Answers COM_STMT_FETCH, and says whether the cursor is still open. Only a fetch that falls short closes it. */
  async fetch(count: number, client: CursorClient): Promise<boolean> {
    for (let wanted = count; ; ) {
      const rows = this.#rows.slice(this.#at, this.#at + wanted);
      this.#at += rows.length;
      wanted -= rows.length;
      if (wanted === 0 || !this.isOpenAtHome) {
        const flag = wanted === 0 ? SERVER_STATUS.CURSOR_EXISTS : SERVER_STATUS.LAST_ROW_SENT;
        await client.send([...rows, encodeEnd(client.status() | flag, client.deprecateEof)]);
        return wanted === 0;
      }
      await client.send(rows);
      this.#refill(await client.more());
    }
  }

  #refill(reply: Buffer): void {
    this.#rows = payloadsOf(reply);
    this.#at = 0;
    const end = this.#rows.pop() as Buffer;
    this.isOpenAtHome = endsRows(end) && !(end.readUInt16LE(STATUS_AT) & SERVER_STATUS.LAST_ROW_SENT);
    if (!endsRows(end)) throw new ServerError(decodeError(end));
  }
}
