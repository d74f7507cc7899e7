// Row images. Whether a column changed is decided on its raw bytes, so it never depends on decoding them.
import {
  type Change,
  type Column,
  type Image,
  isAscii,
  type Known,
  keyOf,
  MAX_TEXT_BYTES,
  NOT_NULL,
  numberValue,
  type Table,
  timeValue,
  type Value,
  withGenerated,
} from '@nearside/analyzer';
import { ByteReader, ProtocolError, TYPE } from '@nearside/protocol';
import type { RowsEvent, TableMap } from './events.ts';

/** A value takes `bytes` bytes, or has a length in front of it that takes `prefix` bytes. */
interface Layout {
  readonly type: number;
  readonly bytes?: number;
  readonly prefix?: number;
  readonly precision?: number;
  readonly scale?: number;
}

/** For each column: its bytes, null for NULL, or nothing if the image leaves it out. */
type RawRow = (Buffer | null | undefined)[];

const FIXED: Readonly<Record<number, number>> = {
  [TYPE.TINY]: 1,
  [TYPE.SHORT]: 2,
  [TYPE.INT24]: 3,
  [TYPE.LONG]: 4,
  [TYPE.LONGLONG]: 8,
  [TYPE.YEAR]: 1,
  [TYPE.DATE]: 3,
  [TYPE.NEWDATE]: 3,
};
const WHOLE_SECONDS: Readonly<Record<number, number>> = { [TYPE.TIMESTAMP2]: 4, [TYPE.DATETIME2]: 5, [TYPE.TIME2]: 3 };
const BLOB_COMPRESSED = 140;
const VARCHAR_COMPRESSED = 141;

/** DECIMAL packs nine digits into four bytes, and what is left over into as few as hold it. */
function packedBytes(digits: number): number {
  return Math.floor(digits / 9) * 4 + Math.ceil((digits % 9) / 2);
}

function layoutOf(type: number, metadata: ByteReader): Layout {
  if (FIXED[type]) return { type, bytes: FIXED[type] };
  if (WHOLE_SECONDS[type]) return { type, bytes: WHOLE_SECONDS[type] + ((metadata.uint(1) + 1) >> 1) };
  switch (type) {
    case TYPE.FLOAT:
    case TYPE.DOUBLE:
      return { type, bytes: metadata.uint(1) };
    case TYPE.BLOB:
    case TYPE.GEOMETRY:
    case TYPE.JSON:
    case BLOB_COMPRESSED:
      return { type, prefix: metadata.uint(1) };
    case TYPE.VARCHAR:
    case VARCHAR_COMPRESSED:
      return { type, prefix: metadata.uint(2) > 255 ? 2 : 1 };
    case TYPE.BIT:
      return { type, bytes: Math.sign(metadata.uint(1)) + metadata.uint(1) };
    case TYPE.NEWDECIMAL: {
      const [precision, scale] = [metadata.uint(1), metadata.uint(1)];
      return { type, precision, scale, bytes: packedBytes(precision - scale) + packedBytes(scale) };
    }
    case TYPE.STRING: {
      const [real, length] = [metadata.uint(1), metadata.uint(1)];
      if (real === TYPE.ENUM || real === TYPE.SET) return { type: real, bytes: length };
      // Two more bits of the length are kept, inverted, in the type.
      return { type, prefix: (real & 0x30) === 0x30 ? 1 : 2 };
    }
    default:
      // Among these are the old temporal types, whose length the log does not give.
      throw new ProtocolError(`a column of type ${type}`);
  }
}

function decimalText(packed: Buffer, precision: number, scale: number): string {
  const negative = ((packed[0] as number) & 0x80) === 0;
  const bytes = Buffer.from(packed.map((byte, at) => (at === 0 ? byte ^ 0x80 : byte) ^ (negative ? 0xff : 0)));
  let at = 0;
  const group = (digits: number): string => {
    const length = packedBytes(digits);
    at += length;
    return digits === 0 ? '' : String(bytes.readUIntBE(at - length, length)).padStart(digits, '0');
  };
  const nines = (digits: number): string => Array.from({ length: Math.floor(digits / 9) }, () => group(9)).join('');
  const whole = group((precision - scale) % 9) + nines(precision - scale);
  const fraction = (nines(scale) + group(scale % 9)).replace(/0+$/, '');
  return `${negative ? '-' : ''}${whole || 0}${fraction && `.${fraction}`}`;
}

function numberOf({ unsigned }: Column, { type, precision = 0, scale = 0 }: Layout, bytes: Buffer): Value | undefined {
  if (type === TYPE.NEWDECIMAL) return numberValue(decimalText(bytes, precision, scale));
  if (type === TYPE.DOUBLE) return numberValue(String(bytes.readDoubleLE()));
  if (type === TYPE.LONGLONG) return numberValue(String(unsigned ? bytes.readBigUInt64LE() : bytes.readBigInt64LE()));
  return unsigned ? bytes.readUIntLE(0, bytes.length) : bytes.readIntLE(0, bytes.length);
}

function timeOf({ type }: Layout, bytes: Buffer): Value | undefined {
  const fraction = bytes.subarray(WHOLE_SECONDS[type] ?? 3).some(Boolean) ? '.5' : '';
  if (type === TYPE.TIMESTAMP2) {
    const seconds = bytes.readUInt32BE();
    return seconds === 0 ? undefined : timeValue(new Date(seconds * 1000).toISOString().slice(0, 19) + fraction);
  }
  if (type !== TYPE.DATETIME2) {
    const date = bytes.readUIntLE(0, 3);
    return timeValue(`${date >> 9}-${(date >> 5) & 15}-${date & 31}`);
  }
  const packed = bytes.readUIntBE(0, 5) - 2 ** 39;
  const [date, time] = [Math.floor(packed / 2 ** 17), packed % 2 ** 17];
  return timeValue(
    `${Math.floor((date >> 5) / 13)}-${(date >> 5) % 13}-${date & 31} ${time >> 12}:${(time >> 6) & 63}:${time & 63}${fraction}`,
  );
}

function decodeValue(column: Column, layout: Layout, bytes: Buffer): Value | undefined {
  const { domain, members, baseType, size = 1 } = column;
  if (domain.kind === 'number') return numberOf(column, layout, bytes);
  if (domain.kind === 'time') return timeOf(layout, bytes);
  if (domain.kind !== 'text' || bytes.length > MAX_TEXT_BYTES) return undefined;
  const { collation } = domain;
  if (layout.type === TYPE.ENUM) {
    const label = members[bytes.readUIntLE(0, bytes.length) - 1];
    // The schema shows a character outside utf8mb3 as a question mark.
    return label === undefined || label.includes('?') ? undefined : keyOf(collation, label);
  }
  if (collation.name.startsWith('utf8')) return keyOf(collation, bytes.toString());
  const text = bytes.toString('latin1');
  if (collation.fold === 'bytes') return baseType === 'binary' ? text.padEnd(size, '\0') : text;
  return isAscii(text) ? keyOf(collation, text) : undefined;
}

function imageOf(table: Table, layouts: readonly Layout[], row: RawRow): Image {
  const image = new Map<string, Known>();
  for (const [at, column] of table.columns.entries()) {
    const bytes = row[at];
    // The log may hold an outdated value for a virtual column, or none.
    if (bytes === undefined || column.generated !== undefined) continue;
    image.set(column.name, bytes === null ? null : (decodeValue(column, layouts[at] as Layout, bytes) ?? NOT_NULL));
  }
  return image;
}

function isSet(bits: Buffer, at: number): boolean {
  return (((bits[at >> 3] as number) >> (at & 7)) & 1) === 1;
}

function readRow(reader: ByteReader, layouts: readonly Layout[], present: Buffer): RawRow {
  const nulls = reader.bytes((layouts.filter((_, at) => isSet(present, at)).length + 7) >> 3);
  let index = 0;
  return layouts.map(({ bytes, prefix = 0 }, at) => {
    if (!isSet(present, at)) return undefined;
    return isSet(nulls, index++) ? null : reader.bytes(bytes ?? reader.uint(prefix));
  });
}

function layoutsOf({ types, metadata }: TableMap): Layout[] {
  const reader = new ByteReader(metadata);
  return [...types].map((type) => layoutOf(type, reader));
}

/**
 * A change for each row. Throws if the event does not fit the table.
 * `omitsChanges` says whether a column that an update's new image leaves out may have changed all the same.
 */
export function decodeRows(
  { table: map, action }: RowsEvent,
  data: Buffer,
  table: Table,
  omitsChanges: () => boolean = () => true,
): Change[] {
  const layouts = layoutsOf(map);
  const reader = new ByteReader(data);
  const count = reader.length();
  if (count !== table.columns.length || count !== layouts.length) throw new ProtocolError('a row with hidden columns');
  const present = reader.bytes((count + 7) >> 3);
  const presentAfter = action === 'update' ? reader.bytes(present.length) : undefined;
  const omitted = presentAfter !== undefined && layouts.some((_, at) => !isSet(presentAfter, at)) && omitsChanges();
  const changes: Change[] = [];
  while (reader.left > 0) {
    const start = reader.at;
    const row = readRow(reader, layouts, present);
    if (reader.at === start) throw new ProtocolError('a row with no columns');
    const image = imageOf(table, layouts, row);
    if (!presentAfter) {
      changes.push(action === 'insert' ? { table, after: image } : { table, before: image });
      continue;
    }
    const next = readRow(reader, layouts, presentAfter);
    const differs = (at: number): boolean => {
      const [old, now] = [row[at], next[at]];
      if (now === undefined) return omitted;
      return old && now ? !old.equals(now) : old !== now;
    };
    const changed = withGenerated(
      table,
      table.columns.flatMap(({ name }, at) => (differs(at) ? [name] : [])),
    );
    const after = new Map([
      ...[...image].filter(([name]) => !changed.has(name)),
      ...imageOf(
        table,
        layouts,
        next.map((bytes, at) => (differs(at) ? bytes : undefined)),
      ),
    ]);
    changes.push({ table, before: image, after, changed });
  }
  return changes;
}
