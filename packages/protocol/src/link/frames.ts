// A frame is two 32-bit lengths, a JSON message and a body of raw bytes.
import { z } from 'zod';
import { ByteQueue, EMPTY, ProtocolError } from '../bytes.ts';

export const MAX_MESSAGE_BYTES = 16 * 1024 * 1024;
/** The largest statement that Nearside carries, whatever the database's max_allowed_packet. */
export const MAX_BODY_BYTES = 256 * 1024 * 1024;

/** Parsing keeps a record of every fault, which for a message longer than this could take a great deal of memory. */
const SHORT_MESSAGE_CHARS = 32 * 1024;

export function encodeFrame(message: unknown, body: Buffer = EMPTY): Buffer {
  const json = JSON.stringify(message);
  const jsonBytes = Buffer.byteLength(json);
  const frame = Buffer.allocUnsafe(8 + jsonBytes + body.length);
  frame.writeUInt32LE(jsonBytes, 0);
  frame.writeUInt32LE(body.length, 4);
  frame.write(json, 8);
  body.copy(frame, 8 + jsonBytes);
  return frame;
}

export function parseJson<T>(schema: z.ZodType<T>, json: string): T {
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    throw new ProtocolError('a message is not JSON');
  }
  if (json.length > SHORT_MESSAGE_CHARS && !z.validate(schema, value))
    throw new ProtocolError('a long message is malformed');
  const parsed = schema.safeParse(value);
  if (parsed.success) return parsed.data;
  throw new ProtocolError(`a message is malformed at "${parsed.error.issues[0]?.path.join('.').slice(0, 80)}"`);
}

export class FrameReader<T> {
  readonly #schema: z.ZodType<T>;
  readonly #queue = new ByteQueue();

  constructor(schema: z.ZodType<T>) {
    this.#schema = schema;
  }

  push(chunk: Buffer): void {
    this.#queue.push(chunk);
  }

  next(): { message: T; body: Buffer } | undefined {
    if (this.#queue.length < 8) return undefined;
    const lengths = this.#queue.peek(8);
    const jsonBytes = lengths.readUInt32LE(0);
    const bodyBytes = lengths.readUInt32LE(4);
    if (jsonBytes > MAX_MESSAGE_BYTES || bodyBytes > 2 * MAX_BODY_BYTES)
      throw new ProtocolError('a frame is too large');
    if (this.#queue.length < 8 + jsonBytes + bodyBytes) return undefined;
    const frame = this.#queue.take(8 + jsonBytes + bodyBytes);
    return {
      message: parseJson(this.#schema, frame.toString('utf8', 8, 8 + jsonBytes)),
      body: frame.subarray(8 + jsonBytes),
    };
  }
}
