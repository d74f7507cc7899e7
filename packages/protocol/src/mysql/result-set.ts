import type { Literal } from '@nearside/analyzer';
import { ByteReader, EMPTY, ProtocolError } from '../bytes.ts';
import { isDateType, isNumberType, NULL, readBinaryValue } from './binary-values.ts';
import { BINARY_COLLATION, TYPE } from './constants.ts';
import { MAX_PAYLOAD, payloadsOf } from './packets.ts';
import { decodeError, ServerError } from './replies.ts';

/** What must be known to read a reply. */
export interface ReplyFormat {
  readonly binary: boolean;
  readonly deprecateEof: boolean;
}

export interface ResultColumn {
  readonly name: string;
  readonly type: number;
  readonly unsigned: boolean;
  readonly decimals: number;
  /** The kind of its cells that are not NULL. */
  readonly kind: 'number' | 'temporal' | 'string' | 'bytes';
}

export interface ResultSet {
  readonly columns: readonly ResultColumn[];
  readonly rows: Literal[][];
}

const UNSIGNED_FLAG = 32;
/** A column definition ends with this many bytes of fixed fields. */
const FIXED_BYTES = 12;

function columnOf(payload: Buffer): ResultColumn {
  const reader = new ByteReader(payload);
  for (let skipped = 0; skipped < 4; skipped++) reader.sized();
  const name = reader.sized().toString();
  reader.skip(reader.left - FIXED_BYTES);
  const collation = reader.uint(2);
  reader.skip(4);
  const type = reader.uint(1);
  const unsigned = (reader.uint(2) & UNSIGNED_FLAG) !== 0;
  const isBytes = collation === BINARY_COLLATION && type !== TYPE.JSON;
  const kind = isNumberType(type)
    ? 'number'
    : isDateType(type) || type === TYPE.TIME
      ? 'temporal'
      : isBytes
        ? 'bytes'
        : 'string';
  return { name, type, unsigned, decimals: Math.min(reader.uint(1), 6), kind };
}

function textRow(payload: Buffer, columns: readonly ResultColumn[]): Literal[] {
  const reader = new ByteReader(payload);
  return columns.map(({ kind }) => {
    if (payload[reader.at] !== 0xfb)
      return { kind, text: payload.toString('latin1', reader.skip(reader.length()), reader.at) };
    reader.skip(1);
    return NULL;
  });
}

function binaryRow(payload: Buffer, columns: readonly ResultColumn[]): Literal[] {
  const reader = new ByteReader(payload, 1);
  const nulls = reader.bytes((columns.length + 9) >> 3);
  return columns.map(({ kind, type, unsigned, decimals }, at) =>
    ((nulls[(at + 2) >> 3] as number) >> ((at + 2) & 7)) & 1
      ? NULL
      : { kind, text: readBinaryValue(reader, type, unsigned, decimals) },
  );
}

export function endsRows(payload: Buffer): boolean {
  return payload[0] === 0xfe && payload.length < MAX_PAYLOAD;
}

/** Decodes the first result of a reply; an OK has no columns. Throws ServerError if the reply ends in one. */
export function decodeResultSet(reply: Buffer, { binary, deprecateEof }: ReplyFormat): ResultSet {
  const payloads = payloadsOf(reply);
  const last = payloads.at(-1);
  if (last?.[0] === 0xff) throw new ServerError(decodeError(last));
  const count = new ByteReader(payloads[0] ?? EMPTY).length();
  if (count === 0) return { columns: [], rows: [] };
  const columns = payloads.slice(1, 1 + count).map(columnOf);
  const rows: Literal[][] = [];
  for (const payload of payloads.slice(count + (deprecateEof ? 1 : 2))) {
    if (endsRows(payload)) return { columns, rows };
    rows.push((binary ? binaryRow : textRow)(payload, columns));
  }
  throw new ProtocolError('a result set has no end');
}
