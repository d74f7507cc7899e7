// SQL equality and order, as far as a column's type lets us prove them. `undefined` always means "not known".
import { type Dialect, fromBytes, isAscii } from '../sql/dialect.ts';
import type { Literal } from '../sql/lexer.ts';
import { type Collation, keyOf, orderKeys } from './collation.ts';

export type Domain =
  /** `scale` counts the digits after the point, and is absent for DOUBLE. */
  | { readonly kind: 'number'; readonly scale?: number }
  | { readonly kind: 'time'; readonly type: 'date' | 'datetime' | 'timestamp'; readonly scale: number }
  /** An ENUM compares as text but sorts by position, so it is not `ordered`. */
  | { readonly kind: 'text'; readonly collation: Collation; readonly ordered: boolean }
  | { readonly kind: 'opaque' };

/**
 * A value in the form its domain compares. Text is a collation key. A number is a double, or its digits if it is an
 * integer too long for one. A time is the number YYYYMMDDhhmmss, plus a half if it has a fraction of a second.
 */
export type Value = number | string | null;

/** Doubles tell decimals of up to this many digits apart. */
const EXACT_DIGITS = 15;
/** Longer text is treated as unknown, which bounds what an invalidation carries. */
export const MAX_TEXT_BYTES = 1024;

export function numberValue(text: string): Value | undefined {
  if (text.length > 80 || !/^[+-]?(\d+\.?\d*|\.\d+)$/.test(text)) return undefined;
  const number = Number(text);
  if (Math.abs(number) >= 10 ** EXACT_DIGITS) return /^[+-]?\d+$/.test(text) ? BigInt(text).toString() : undefined;
  const digits = text.replace(/\D/g, '').replace(/^0+|0+$/g, '');
  // Adding zero turns -0 into 0.
  return digits.length <= EXACT_DIGITS ? number + 0 : undefined;
}

const TIME = /^([1-9]\d{3})-(\d\d?)-(\d\d?)(?:[ T](\d\d?):(\d\d?):(\d\d?)(?:\.(\d{1,6}))?)?$/;

/** Only real dates are known: the server has special rules for zero and invalid ones. */
export function timeValue(text: string, scale = 6): number | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const parts = match.slice(1, 7).map((part) => Number(part ?? 0));
  const [year = 0, month = 0, day = 0, hour = 0, minute = 0, second = 0] = parts;
  const isDay = month >= 1 && month <= 12 && day >= 1 && day <= new Date(Date.UTC(year, month, 0)).getUTCDate();
  const fraction = (match[7] ?? '').replace(/0+$/, '');
  if (!isDay || hour > 23 || minute > 59 || second > 59 || fraction.length > scale) return undefined;
  return parts.reduce((sum, part) => sum * 100 + part) + (fraction ? 0.5 : 0);
}

/** The characters that a string literal stands for, or its bytes for a binary column. */
export function textOf(collation: Collation, literal: Literal, dialect: Dialect): string | undefined {
  const binary = collation.fold === 'bytes';
  if (literal.kind !== 'string' && !(literal.kind === 'bytes' && binary)) return undefined;
  if (literal.text.length > MAX_TEXT_BYTES) return undefined;
  if (literal.kind === 'bytes' || isAscii(literal.text)) return literal.text;
  if (dialect.charset !== 'utf8') return undefined;
  const text = fromBytes(literal.text);
  // Malformed bytes, and characters that utf8mb3 lacks, may be replaced on their way in.
  if (/[\ud800-\udfff\ufffd]/.test(text)) return undefined;
  return binary ? literal.text : text;
}

/**
 * The value that a literal has when compared with a column. One that the column could not hold exactly is unknown,
 * since the server may round it to search an index.
 */
export function literalValue(domain: Domain, literal: Literal, dialect: Dialect): Value | undefined {
  if (literal.kind === 'null') return null;
  switch (domain.kind) {
    case 'number': {
      const value = literal.kind === 'number' || literal.kind === 'string' ? numberValue(literal.text) : undefined;
      if (domain.scale === undefined || typeof value !== 'number') return value;
      // The server may compare as doubles, and would then find neighbours that the column tells apart.
      if (Math.abs(value) >= 10 ** (EXACT_DIGITS - domain.scale)) return undefined;
      return Number(value.toFixed(domain.scale)) === value ? value : undefined;
    }
    case 'time': {
      if (literal.kind !== 'string' && literal.kind !== 'temporal') return undefined;
      const value = timeValue(literal.text, domain.scale);
      if (value === undefined || domain.type === 'datetime') return value;
      if (domain.type === 'date') return value % 1e6 === 0 ? value : undefined;
      return dialect.utc && value > 1970_01_02_000000 && value < 2038_01_18_000000 ? value : undefined;
    }
    case 'text': {
      const text = textOf(domain.collation, literal, dialect);
      // An ENUM may take digits for a position.
      return text === undefined || (!domain.ordered && /^\s*[+-]?\d/.test(text))
        ? undefined
        : keyOf(domain.collation, text);
    }
    case 'opaque':
      return undefined;
  }
}

/** What equal values share, for hashing and indexing. Unequal values may share it too. */
export function hashKey(domain: Domain, value: number | string): number | string {
  return domain.kind === 'text' ? value : Number(value);
}

/** The sign of `a` against `b`, if known. */
export function compare(domain: Domain, a: number | string, b: number | string): number | undefined {
  if (domain.kind === 'text') {
    if (a === b) return 0;
    return domain.ordered ? orderKeys(domain.collation, String(a), String(b)) : undefined;
  }
  const difference = Number(a) - Number(b);
  if (difference !== 0) return Math.sign(difference);
  const approximate = domain.kind === 'time' ? Number(a) % 1 !== 0 : typeof a === 'string' || typeof b === 'string';
  return approximate ? undefined : 0;
}

/** Whether `x = y`, on columns of these domains, is equality of their values. */
export function comparable(x: Domain, y: Domain): boolean {
  if (x.kind === 'number' && y.kind === 'number') return (x.scale === undefined) === (y.scale === undefined);
  if (x.kind === 'time' && y.kind === 'time') return x.type === y.type && x.scale === y.scale;
  return x.kind === 'text' && y.kind === 'text' && x.collation.name === y.collation.name && x.ordered && y.ordered;
}
