import { fromBytes, type Literal } from '@nearside/analyzer';
import {
  type EncodedParameter,
  encodeParameters,
  type Parameters,
  type ResultColumn,
  type ResultSet,
  sized,
  TYPE,
} from '@nearside/protocol';
import type { Cell, Parameter, Row } from './api.ts';

const UNSIGNED = 0x8000;

function encode(parameter: Parameter, at: number): EncodedParameter {
  const text = (value: string): EncodedParameter => ({ type: TYPE.VAR_STRING, value: sized(Buffer.from(value)) });
  if (parameter === null) return { type: TYPE.NULL, value: undefined };
  if (typeof parameter === 'string') return text(parameter);
  if (Buffer.isBuffer(parameter)) return { type: TYPE.BLOB, value: sized(parameter) };
  if (parameter instanceof Date && !Number.isNaN(parameter.getTime()))
    return text(
      parameter
        .toISOString()
        .replace('T', ' ')
        .replace(/(\.000)?Z/, ''),
    );
  const value = Buffer.allocUnsafe(8);
  if (typeof parameter === 'bigint' || typeof parameter === 'boolean' || Number.isSafeInteger(parameter)) {
    const integer = BigInt(parameter as number);
    if (integer < -(2n ** 63n) || integer >= 2n ** 64n) return { ...text(String(integer)), type: TYPE.NEWDECIMAL };
    value.writeBigUInt64LE(BigInt.asUintN(64, integer));
    return { type: TYPE.LONGLONG | (integer >= 2n ** 63n ? UNSIGNED : 0), value };
  }
  if (!Number.isFinite(parameter))
    throw new TypeError(
      `parameter ${at + 1} is not a string, finite number, bigint, boolean, valid Date, Buffer or null`,
    );
  value.writeDoubleLE(parameter as number);
  return { type: TYPE.DOUBLE, value };
}

export function parametersOf(parameters: readonly Parameter[]): Parameters {
  return encodeParameters(Array.from(parameters, encode));
}

export function integerOf(text: string): number | bigint {
  return Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text);
}

function cellOf(literal: Literal, { type }: ResultColumn): Cell {
  if (!('text' in literal)) return null;
  const { kind, text } = literal;
  if (kind === 'bytes') return Buffer.from(text, 'latin1');
  if (kind !== 'number' || type === TYPE.NEWDECIMAL || type === TYPE.DECIMAL) return fromBytes(text);
  return type === TYPE.LONGLONG ? integerOf(text) : Number(text);
}

/** Of two columns with one name, the later is kept. */
export function rowsOf({ columns, rows }: ResultSet): Row[] {
  return rows.map((cells) =>
    Object.fromEntries(columns.map((column, at) => [column.name, cellOf(cells[at] as Literal, column)])),
  );
}
