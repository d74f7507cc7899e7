/** Bytes from a peer that do not follow the protocol. The connection they came on cannot be used further. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';
}

export const EMPTY: Buffer = Buffer.alloc(0);

/** Reads little-endian fields in order. Reading past the end is a ProtocolError. */
export class ByteReader {
  readonly buffer: Buffer;
  at: number;

  constructor(buffer: Buffer, at = 0) {
    this.buffer = buffer;
    this.at = at;
  }

  get left(): number {
    return this.buffer.length - this.at;
  }

  /** Returns where the skipped bytes start. */
  skip(length: number): number {
    if (!(length >= 0 && length <= this.left)) throw new ProtocolError('a packet is shorter than its contents');
    this.at += length;
    return this.at - length;
  }

  /** Up to 6 bytes. */
  uint(length: number): number {
    return this.buffer.readUIntLE(this.skip(length), length);
  }

  bytes(length: number): Buffer {
    return this.buffer.subarray(this.skip(length), this.at);
  }

  /** A length-encoded integer. */
  bigLength(): number | bigint {
    const first = this.uint(1);
    if (first < 0xfc) return first;
    return first === 0xfe ? this.buffer.readBigUInt64LE(this.skip(8)) : this.uint(first === 0xfc ? 2 : 3);
  }

  length(): number {
    return Number(this.bigLength());
  }

  /** A length-encoded string. */
  sized(): Buffer {
    return this.bytes(this.length());
  }

  /** Up to the next zero byte, or the end. */
  terminated(): Buffer {
    const end = this.buffer.indexOf(0, this.at);
    const bytes = this.bytes(end < 0 ? this.left : end - this.at);
    if (end >= 0) this.at++;
    return bytes;
  }
}

export function uint(value: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  bytes.writeUIntLE(value, 0, length);
  return bytes;
}

export function lengthEncoded(value: number): Buffer {
  if (value < 251) return uint(value, 1);
  if (value < 2 ** 16) return uint(0xfc + value * 256, 3);
  return value < 2 ** 24 ? uint(0xfd + value * 256, 4) : Buffer.concat([uint(0xfe, 1), uint(value, 6), uint(0, 2)]);
}

export function sized(bytes: Buffer): Buffer {
  return Buffer.concat([lengthEncoded(bytes.length), bytes]);
}

/** Chunks from a stream, from which whole messages are taken with one copy at most. */
export class ByteQueue {
  length = 0;
  #chunks: Buffer[] = [];

  push(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.length += chunk.length;
  }

  /** A buffer that starts with the next `length` bytes, which must be there. */
  peek(length: number): Buffer {
    if ((this.#chunks[0]?.length ?? 0) < length) this.#chunks = [Buffer.concat(this.#chunks)];
    return this.#chunks[0] ?? EMPTY;
  }

  take(length: number): Buffer {
    const first = this.peek(length);
    this.length -= length;
    if (first.length > length) {
      this.#chunks[0] = first.subarray(length);
      return first.subarray(0, length);
    }
    this.#chunks.shift();
    return first;
  }
}
