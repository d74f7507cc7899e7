// Replies that the proxy makes itself.
import {
  EMPTY,
  encodeEnd,
  frameAll,
  lengthEncoded,
  MAX_PAYLOAD,
  payloadsOf,
  type ReplyFormat,
  sized,
  TYPE,
  UTF8MB4_GENERAL_CI,
  uint,
} from '@nearside/protocol';

const text = (value: string): Buffer => sized(Buffer.from(value));

function column(name: string, type: number, extendedMetadata: boolean): Buffer {
  const names = ['def', '', '', '', name, ''].map(text);
  const fixed = [uint(UTF8MB4_GENERAL_CI, 2), uint(65_535, 4), uint(type, 1), Buffer.alloc(5)];
  return Buffer.concat([...names, extendedMetadata ? text('') : EMPTY, sized(Buffer.concat(fixed))]);
}

export interface TableFormat {
  readonly deprecateEof: boolean;
  readonly extendedMetadata: boolean;
  readonly status: number;
}

/** A text result set of one row. */
export function oneRow(
  row: Readonly<Record<string, string | number | undefined>>,
  { deprecateEof, extendedMetadata, status }: TableFormat,
): Buffer {
  const columns = Object.entries(row).map(([name, value]) =>
    column(name, typeof value === 'number' ? TYPE.LONG : TYPE.VAR_STRING, extendedMetadata),
  );
  const cells = Buffer.concat(
    Object.values(row).map((value) => (value === undefined ? uint(0xfb, 1) : text(String(value)))),
  );
  const end = encodeEnd(status, deprecateEof);
  return frameAll([lengthEncoded(columns.length), ...columns, ...(deprecateEof ? [] : [end]), cells, end], 1);
}

/** The database's reply of one BIGINT, with another value in it. */
export function withCount(reply: Buffer, count: number, { binary }: ReplyFormat): Buffer {
  const payloads = payloadsOf(reply);
  const row = Buffer.alloc(10);
  row.writeBigInt64LE(BigInt(count), 2);
  return frameAll(payloads.with(-2, binary ? row : text(String(count))), 1);
}

/** A result set whose last packet reports one warning. */
export function withWarning(reply: Buffer, { deprecateEof }: ReplyFormat): Buffer {
  const payloads = payloadsOf(reply);
  const end = Buffer.from(payloads.at(-1) as Buffer);
  end.writeUInt16LE(1, deprecateEof ? 5 : 1);
  return frameAll(payloads.with(-1, end), 1);
}

/** The rows in a result set, given as a byte string. Only packet headers are read. */
export function rowCountOf(reply: string, deprecateEof: boolean): number {
  const byte = (at: number): number => reply.charCodeAt(at);
  let packets = 0;
  for (let at = 0; at < reply.length; ) {
    const length = byte(at) | (byte(at + 1) << 8) | (byte(at + 2) << 16);
    if (length < MAX_PAYLOAD) packets++;
    at += 4 + length;
  }
  const columns = byte(4) < 0xfc ? byte(4) : byte(5) | (byte(6) << 8);
  return packets - columns - (deprecateEof ? 2 : 3);
}
