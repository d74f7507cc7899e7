import type { Literal } from '@nearside/analyzer';
import { ByteReader } from '../bytes.ts';
import { INTEGER_BYTES, TYPE } from './constants.ts';

export const NULL: Literal = { kind: 'null' };

const pad = (value: number, length = 2): string => String(value).padStart(length, '0');

function timeOfDay(reader: ByteReader, days: number, decimals: number): string {
  const [hours, minutes, seconds] = reader.left > 0 ? [reader.uint(1), reader.uint(1), reader.uint(1)] : [0, 0, 0];
  const fraction = pad(reader.left > 0 ? reader.uint(4) : 0, 6).slice(0, decimals);
  return `${pad(days * 24 + hours)}:${pad(minutes)}:${pad(seconds)}${fraction && `.${fraction}`}`;
}

/** The shortest digits that give a FLOAT back. */
function floatText(value: number): string {
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return String(short);
  }
  return String(value);
}

/** Reads one value of the binary protocol, as the text that the text protocol would have sent for it. */
export function readBinaryValue(reader: ByteReader, type: number, unsigned: boolean, decimals = 6): string {
  const { buffer } = reader;
  const size = INTEGER_BYTES[type];
  if (size === 8)
    return String(unsigned ? buffer.readBigUInt64LE(reader.skip(8)) : buffer.readBigInt64LE(reader.skip(8)));
  if (size) return String(unsigned ? reader.uint(size) : buffer.readIntLE(reader.skip(size), size));
  if (type === TYPE.NULL) return '';
  if (type === TYPE.FLOAT) return floatText(buffer.readFloatLE(reader.skip(4)));
  if (type === TYPE.DOUBLE) return String(buffer.readDoubleLE(reader.skip(8)));
  if (type === TYPE.TIME) {
    const time = new ByteReader(reader.sized());
    const [negative, days] = time.left > 0 ? [time.uint(1), time.uint(4)] : [0, 0];
    return (negative ? '-' : '') + timeOfDay(time, days, decimals);
  }
  if (!isDateType(type)) return buffer.toString('latin1', reader.skip(reader.length()), reader.at);
  const date = new ByteReader(reader.sized());
  const day = date.left > 0 ? `${pad(date.uint(2), 4)}-${pad(date.uint(1))}-${pad(date.uint(1))}` : '0000-00-00';
  return type === TYPE.DATE ? day : `${day} ${timeOfDay(date, 0, decimals)}`;
}

export function isDateType(type: number): boolean {
  return type === TYPE.DATE || type === TYPE.DATETIME || type === TYPE.TIMESTAMP;
}

export function isNumberType(type: number): boolean {
  return (
    type in INTEGER_BYTES ||
    type === TYPE.DOUBLE ||
    type === TYPE.FLOAT ||
    type === TYPE.DECIMAL ||
    type === TYPE.NEWDECIMAL
  );
}
