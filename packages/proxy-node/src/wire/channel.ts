import type { Socket } from 'node:net';
import { type SecureContext, TLSSocket } from 'node:tls';
import { frame, frameAll, MAX_PAYLOAD, PacketReader } from '@nearside/protocol';

/** A client that sends ahead while a command runs is not read from past this. */
const READ_AHEAD_BYTES = 1024 * 1024;
/** Before login, packets are small. */
const LOGIN_PACKET_BYTES = 128 * 1024;

export class Disconnected extends Error {}

/** One client's socket, as packets. */
export class Channel {
  readonly packets = new PacketReader(LOGIN_PACKET_BYTES);
  readonly host: string;
  /** Called when bytes have come. While it is unset they are kept. */
  onPackets: (() => void) | undefined;
  #socket: Socket;
  #onClose: (() => void) | undefined;
  #onDrain: (() => void)[] = [];

  constructor(socket: Socket) {
    this.#socket = socket;
    this.host = socket.remoteAddress ?? '';
    this.#listen(socket);
  }

  get isOpen(): boolean {
    return this.#socket.writable;
  }

  /** Whether the client is behind in reading. */
  get isBlocked(): boolean {
    return this.#socket.writableNeedDrain;
  }

  /** A string is a byte string. */
  write(bytes: Buffer | string): void {
    if (this.#socket.writable) this.#socket.write(bytes, 'latin1');
  }

  /** Sends one packet in answer to the last one read. */
  answer(payload: Buffer): void {
    this.write(frame(payload, ++this.packets.sequence));
  }

  /** The same for several. Resolves once the client has caught up or gone. */
  answerAll(payloads: readonly Buffer[]): Promise<void> {
    this.write(frameAll(payloads, this.packets.sequence + 1));
    for (const { length } of payloads) this.packets.sequence += Math.floor(length / MAX_PAYLOAD) + 1;
    return new Promise((resolve) => this.whenDrained(resolve));
  }

  /** Calls back once the client has caught up or gone. */
  whenDrained(callback: () => void): void {
    if (this.isBlocked && this.isOpen) this.#onDrain.push(callback);
    else callback();
  }

  resume(): void {
    if (this.#socket.isPaused()) this.#socket.resume();
  }

  /** Rejects with Disconnected or a ProtocolError. */
  async read(): Promise<Buffer> {
    for (;;) {
      const payload = this.packets.next();
      if (payload) return payload;
      if (!this.isOpen) throw new Disconnected();
      await new Promise<void>((resolve) => {
        this.onPackets = this.#onClose = resolve;
        this.resume();
      });
      this.onPackets = undefined;
    }
  }

  startTls(secureContext: SecureContext): void {
    const plain = this.#socket.removeAllListeners('data').pause();
    const early = this.packets.drain();
    if (early.length > 0) plain.unshift(early);
    this.#socket = new TLSSocket(plain, { isServer: true, secureContext });
    this.#listen(this.#socket);
  }

  /** Closes after what has been written, but does not wait long for a client that will not read it. */
  end(): void {
    const socket = this.#socket;
    this.onPackets = undefined;
    socket.end(() => socket.destroy());
    setTimeout(() => socket.destroy(), 1000).unref();
  }

  destroy(): void {
    this.#socket.destroy();
  }

  #listen(socket: Socket): void {
    const drained = (): void => {
      for (const callback of this.#onDrain.splice(0)) callback();
    };
    socket.on('data', (chunk: Buffer) => {
      this.packets.push(chunk);
      if (this.onPackets) this.onPackets();
      else if (this.packets.bufferedBytes > READ_AHEAD_BYTES) socket.pause();
    });
    socket.on('drain', drained);
    socket.on('error', () => socket.destroy());
    socket.on('close', () => {
      drained();
      this.#onClose?.();
    });
  }
}
