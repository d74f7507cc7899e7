import type { Literal } from '@nearside/analyzer';
import { ByteReader, EMPTY } from '../bytes.ts';
import { isDateType, isNumberType, NULL, readBinaryValue } from './binary-values.ts';
import { TYPE } from './constants.ts';

/**
 * The parameters of COM_STMT_EXECUTE in a form that stands alone: NULL bitmap, a 1, types, values.
 * The types are always there, and long data is among the values.
 */
export interface Parameters {
  readonly count: number;
  readonly block: Buffer;
}

export interface EncodedParameter {
  /** Its high byte is 0x80 for unsigned. */
  readonly type: number;
  /** Absent for NULL. */
  readonly value: Buffer | undefined;
}

export function encodeParameters(parameters: readonly EncodedParameter[]): Parameters {
  const count = parameters.length;
  if (count === 0) return { count, block: EMPTY };
  const nullBytes = (count + 7) >> 3;
  const head = Buffer.alloc(nullBytes + 1 + 2 * count);
  head[nullBytes] = 1;
  for (const [at, { type, value }] of parameters.entries()) {
    head.writeUInt16LE(type, nullBytes + 1 + 2 * at);
    if (!value) head[at >> 3] = (head[at >> 3] as number) | (1 << (at & 7));
  }
  return { count, block: Buffer.concat([head, ...parameters.map(({ value }) => value ?? EMPTY)]) };
}

/** Splits a block into its parameters. Those in `longData` have no value in it. */
export function splitParameters(
  { count, block }: Parameters,
  longData?: ReadonlyMap<number, Buffer>,
): EncodedParameter[] {
  if (count === 0) return [];
  const reader = new ByteReader(block);
  const nulls = reader.bytes((count + 7) >> 3);
  reader.skip(1);
  const types = reader.bytes(2 * count);
  return Array.from({ length: count }, (_, at) => {
    const type = types.readUInt16LE(2 * at);
    if (longData?.has(at)) return { type, value: longData.get(at) };
    if (((nulls[at >> 3] as number) >> (at & 7)) & 1) return { type, value: undefined };
    const start = reader.at;
    readBinaryValue(reader, type & 0xff, false);
    return { type, value: block.subarray(start, reader.at) };
  });
}

const STRINGS: ReadonlySet<number> = new Set([TYPE.VARCHAR, TYPE.VAR_STRING, TYPE.STRING]);

export function literalsOf(parameters: Parameters | undefined): Literal[] {
  return (parameters ? splitParameters(parameters) : []).map(({ type: flagged, value }): Literal => {
    const type = flagged & 0xff;
    if (!value || type === TYPE.NULL) return NULL;
    const text = readBinaryValue(new ByteReader(value), type, (flagged & 0x8000) !== 0);
    // A FLOAT is widened before it is compared, and a large DOUBLE stands for many integers.
    const inexact =
      type === TYPE.FLOAT ||
      type === TYPE.YEAR ||
      type === TYPE.INT24 ||
      (type === TYPE.DOUBLE && !(Math.abs(Number(text)) < 1e15));
    if (isNumberType(type) && !inexact) return { kind: 'number', text };
    if (isDateType(type)) return { kind: 'temporal', text };
    if (STRINGS.has(type)) return { kind: 'string', text };
    return type >= TYPE.TINY_BLOB && type <= TYPE.BLOB ? { kind: 'bytes', text } : { kind: 'opaque' };
  });
}
