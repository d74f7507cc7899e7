import type { Socket } from 'node:net';
import { fromBytes, type Literal, toBytes } from '@nearside/analyzer';
import { CLIENT, COM, decodeResultSet, frame, messageOf, ReplyTracker, type Summary } from '@nearside/protocol';
import { type Greeting, type Login, logIn } from './login.ts';
import type { DatabaseAddress } from './url.ts';

/** The connection closed. If `sent`, the database may have run the command. */
export class ConnectionLost extends Error {
  readonly sent: boolean;

  constructor(cause: string, sent: boolean) {
    super(`the connection to the database was lost (${cause})`);
    this.sent = sent;
  }
}

export interface Collected {
  readonly summary: Summary;
  readonly reply: Buffer;
}

/** Takes a reply's bytes, and is told which chunk is the last. */
export type OnReply = (chunk: Buffer, last: boolean) => void;

/** The database hangs up after these: shutdown, an oversized packet, a killed connection. */
const FATAL_ERRORS: ReadonlySet<number | undefined> = new Set([1053, 1153, 1927]);

/** `rest` is a byte string. */
export function commandPayload(code: number, rest = ''): Buffer {
  return Buffer.from(String.fromCharCode(code) + rest, 'latin1');
}

/** A database connection that passes on replies as bytes. The caller sends one command at a time. */
export class Connection {
  readonly greeting: Greeting;
  /** Resolves to the cause. */
  readonly closed: Promise<string>;
  readonly deprecateEof: boolean;
  readonly #socket: Socket;
  #cause = 'the database closed it';
  #receive: ((chunk: Buffer) => void) | undefined;
  #fail: ((error: Error) => void) | undefined;

  private constructor(socket: Socket, greeting: Greeting, deprecateEof: boolean) {
    this.greeting = greeting;
    this.#socket = socket;
    this.deprecateEof = deprecateEof;
    socket.on('data', (chunk: Buffer) => {
      try {
        if (this.#receive) this.#receive(chunk);
        else this.close('the database ended it');
      } catch (error) {
        this.close(messageOf(error));
      }
    });
    socket.on('error', (error) => this.close(messageOf(error)));
    this.closed = new Promise((resolve) => {
      socket.on('close', () => {
        this.#fail?.(new ConnectionLost(this.#cause, true));
        resolve(this.#cause);
      });
    });
  }

  static async open(address: DatabaseAddress, login: Login): Promise<Connection> {
    const { socket, greeting } = await logIn(address, login);
    return new Connection(socket, greeting, (login.capabilities & CLIENT.DEPRECATE_EOF) !== 0);
  }

  get isOpen(): boolean {
    return this.#socket.writable;
  }

  send(payload: Buffer, onData: OnReply): Promise<Summary> {
    return new Promise((resolve, reject) => {
      if (!this.isOpen) return reject(new ConnectionLost(this.#cause, false));
      const asksCursor = payload[0] === COM.STMT_EXECUTE && payload[5] !== 0;
      const tracker = new ReplyTracker(payload[0] as number, this.deprecateEof, asksCursor);
      this.#fail = reject;
      this.#receive = (chunk) => {
        const last = tracker.push(chunk);
        onData(last ? chunk.subarray(0, chunk.length - tracker.excess) : chunk, last);
        if (!last) return;
        this.#receive = this.#fail = undefined;
        if (tracker.excess > 0 || FATAL_ERRORS.has(tracker.summary.errno)) this.close('the database ended it');
        resolve(tracker.summary);
      };
      this.post(payload);
    });
  }

  /** For commands that have no reply. */
  post(payload: Buffer): void {
    if (this.isOpen) this.#socket.write(frame(payload, 0));
  }

  /** For a command whose reply never ends. */
  stream(payload: Buffer, onData: (chunk: Buffer) => void): void {
    this.#receive = onData;
    this.post(payload);
  }

  async collect(payload: Buffer): Promise<Collected> {
    const chunks: Buffer[] = [];
    const summary = await this.send(payload, (chunk) => chunks.push(chunk));
    return { summary, reply: Buffer.concat(chunks) };
  }

  /** Runs SQL of the home's own. Throws ServerError if it fails. */
  async query(sql: string): Promise<{ summary: Summary; rows: Literal[][] }> {
    const { summary, reply } = await this.collect(commandPayload(COM.QUERY, toBytes(sql)));
    return { summary, rows: decodeResultSet(reply, { binary: false, deprecateEof: this.deprecateEof }).rows };
  }

  setPaused(paused: boolean): void {
    if (paused) this.#socket.pause();
    else this.#socket.resume();
  }

  /** Says goodbye first if it is idle, so that the database logs no aborted connection. */
  close(cause = 'the home closed it'): void {
    if (this.#socket.destroyed) return;
    this.#cause = cause;
    if (!this.#receive) this.post(commandPayload(COM.QUIT));
    this.#socket.destroy();
  }
}

export type TextRow = (string | undefined)[];

/** NULL becomes undefined. */
export function textRows(rows: readonly (readonly Literal[])[]): TextRow[] {
  return rows.map((row) => row.map((cell) => ('text' in cell ? fromBytes(cell.text) : undefined)));
}
