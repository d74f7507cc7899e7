import type { Duplex } from 'node:stream';
import type { z } from 'zod';
import { messageOf } from '../setup-error.ts';
import { encodeFrame, FrameReader } from './frames.ts';

export interface LinkHandler<In> {
  /** An exception closes the link. */
  message(message: In, body: Buffer): void;
  /** Called once. */
  closed(cause: string): void;
}

const TICK_MS = 250;

/** Ordered messages over a secured socket. */
export class Link<In, Out> {
  /** The link is closed once nothing has arrived for this long. */
  silenceLimitMs = 5000;
  readonly #socket: Duplex;
  #cause = 'the other end closed the link';
  #corked = false;

  constructor(socket: Duplex, schema: z.ZodType<In>, handler: LinkHandler<In>) {
    this.#socket = socket;
    const reader = new FrameReader(schema);
    // Counting ticks, not time, spares the link when it was this process that stood still.
    let silentMs = 0;
    const watchdog = setInterval(() => {
      silentMs += TICK_MS;
      if (silentMs > this.silenceLimitMs) this.close('the link went silent');
    }, TICK_MS);
    socket.once('close', () => clearInterval(watchdog));
    socket.on('data', (chunk: Buffer) => {
      silentMs = 0;
      reader.push(chunk);
      try {
        for (let frame = reader.next(); frame && !socket.destroyed; frame = reader.next())
          handler.message(frame.message, frame.body);
      } catch (error) {
        this.close(messageOf(error));
      }
    });
    socket.on('error', (error) => this.close(messageOf(error)));
    socket.on('close', () => handler.closed(this.#cause));
  }

  /** Bytes that the network has not taken yet. */
  get backlogBytes(): number {
    return this.#socket.writableLength;
  }

  /** Messages sent in one turn of the event loop leave in one write. */
  send(message: Out, body?: Buffer): void {
    if (!this.#socket.writable) return;
    if (!this.#corked) {
      this.#corked = true;
      this.#socket.cork();
      setImmediate(() => {
        this.#corked = false;
        this.#socket.uncork();
      });
    }
    this.#socket.write(encodeFrame(message, body));
  }

  /** Closes after what has been sent. */
  end(): void {
    this.#socket.end();
    setTimeout(() => this.#socket.destroy(), 1000).unref();
  }

  close(cause: string): void {
    if (this.#socket.destroyed) return;
    this.#cause = cause;
    this.#socket.destroy();
  }
}
