import {
  type Done,
  EMPTY,
  type ErrorPacket,
  encodeError,
  frame,
  REPLY_WINDOW_BYTES,
  type ToProxy,
} from '@nearside/protocol';
import type { Connection } from '../database/connection.ts';

const CHUNK_BYTES = 64 * 1024;

export type Ending = Omit<Done, 'type' | 'id' | 'homeMs' | 'databaseMs'>;

/** One reply on its way to a proxy. Its end is always held back, since a client takes that for the write's return. */
export class ReplyStream {
  databaseMs = 0;
  readonly #id: number;
  readonly #send: (message: ToProxy, body: Buffer) => void;
  readonly #startedAtMs = performance.now();
  #chunks: Buffer[] = [];
  #heldBytes = 0;
  #creditBytes = REPLY_WINDOW_BYTES;
  #hasSent = false;
  #paused: Connection | undefined;

  constructor(id: number, send: (message: ToProxy, body: Buffer) => void) {
    this.#id = id;
    this.#send = send;
  }

  /** Stops reading from `source` while the proxy is behind. */
  write(chunk: Buffer, last: boolean, source?: Connection): void {
    this.#chunks.push(chunk);
    this.#heldBytes += chunk.length;
    if (last || this.#heldBytes < CHUNK_BYTES) return;
    this.#hasSent = true;
    this.#creditBytes -= this.#heldBytes;
    this.#send({ type: 'data', id: this.#id }, this.#take());
    if (this.#creditBytes > 0) return;
    this.#paused = source;
    source?.setPaused(true);
  }

  credit(bytes: number): void {
    this.#creditBytes += bytes;
    if (this.#creditBytes <= 0) return;
    this.#paused?.setPaused(false);
    this.#paused = undefined;
  }

  end(ending: Ending, body = this.#take()): void {
    const round = (ms: number): number => Math.round(ms * 1000) / 1000;
    this.#send(
      {
        type: 'done',
        id: this.#id,
        ...ending,
        databaseMs: round(this.databaseMs),
        homeMs: round(performance.now() - this.#startedAtMs),
      },
      body,
    );
  }

  /** Replaces the reply with an error, or breaks it off if part of it has gone. */
  fail(error: ErrorPacket, ending: Omit<Ending, 'summary'>): void {
    const summary = { errno: error.errno, warnings: 0, results: 1, affectedRows: 0 };
    const payload = encodeError(error);
    this.end({ ...ending, summary, broken: this.#hasSent }, this.#hasSent ? payload : frame(payload, 1));
  }

  #take(): Buffer {
    const chunks = this.#chunks;
    this.#chunks = [];
    this.#heldBytes = 0;
    return chunks.length > 1 ? Buffer.concat(chunks) : (chunks[0] ?? EMPTY);
  }
}
