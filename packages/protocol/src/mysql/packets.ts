import { ByteQueue, ProtocolError } from '../bytes.ts';

/** A payload of this length is continued in the next packet. */
export const MAX_PAYLOAD = 0xffffff;

/** Frames a payload, in several packets if it needs them. */
export function frame(payload: Buffer, sequence: number): Buffer {
  const count = Math.floor(payload.length / MAX_PAYLOAD) + 1;
  const framed = Buffer.allocUnsafe(payload.length + 4 * count);
  for (let index = 0; index < count; index++) {
    const start = index * MAX_PAYLOAD;
    const at = start + 4 * index;
    framed.writeUIntLE(payload.copy(framed, at + 4, start, start + MAX_PAYLOAD), at, 3);
    framed[at + 3] = (sequence + index) & 0xff;
  }
  return framed;
}

export function frameAll(payloads: readonly Buffer[], sequence: number): Buffer {
  let next = sequence;
  return Buffer.concat(
    payloads.map((payload) => {
      const framed = frame(payload, next);
      next += (framed.length - payload.length) / 4;
      return framed;
    }),
  );
}

export class PacketTooLarge extends ProtocolError {}

/** Turns a stream of bytes into payloads, joining those that span packets. */
export class PacketReader {
  /** The sequence number of the last packet read. */
  sequence = 0;
  maxPayloadBytes: number;
  readonly #queue = new ByteQueue();
  #parts: Buffer[] = [];

  constructor(maxPayloadBytes: number) {
    this.maxPayloadBytes = maxPayloadBytes;
  }

  get bufferedBytes(): number {
    return this.#queue.length;
  }

  push(chunk: Buffer): void {
    this.#queue.push(chunk);
  }

  /** Gives back what has not been read, as when the stream turns into TLS. */
  drain(): Buffer {
    return this.#queue.take(this.#queue.length);
  }

  next(): Buffer | undefined {
    const queue = this.#queue;
    while (queue.length >= 4) {
      const header = queue.peek(4);
      const length = header.readUIntLE(0, 3);
      this.sequence = header[3] as number;
      if (length + this.#parts.length * MAX_PAYLOAD > this.maxPayloadBytes)
        throw new PacketTooLarge('a packet is too large');
      if (queue.length < 4 + length) return undefined;
      const payload = queue.take(4 + length).subarray(4);
      if (length < MAX_PAYLOAD && this.#parts.length === 0) return payload;
      this.#parts.push(payload);
      if (length < MAX_PAYLOAD) return Buffer.concat(this.#parts.splice(0));
    }
    return undefined;
  }
}

/** The payloads of a whole reply. */
export function payloadsOf(reply: Buffer): Buffer[] {
  const reader = new PacketReader(Infinity);
  reader.push(reply);
  const payloads: Buffer[] = [];
  for (let payload = reader.next(); payload; payload = reader.next()) payloads.push(payload);
  return payloads;
}
