import type { Encoding } from './charset.ts';
import type { Cursor } from './cursor.ts';

/** Longer phrases come before those that they begin with. */
const SYNONYMS: readonly (readonly [string, ...string[]])[] = [
  ['tinyint', 'INT1'],
  ['tinyint(1)', 'BOOL', 'BOOLEAN'],
  ['smallint', 'INT2'],
  ['mediumint', 'INT3', 'MIDDLEINT'],
  ['int', 'INT4', 'INTEGER'],
  ['bigint', 'INT8'],
  ['decimal', 'DEC', 'NUMERIC', 'FIXED'],
  ['float', 'FLOAT4'],
  ['double', 'DOUBLE PRECISION', 'REAL', 'FLOAT8'],
  ['varchar', 'CHARACTER VARYING', 'CHAR VARYING', 'VARCHARACTER', 'NCHAR VARYING', 'NCHAR VARCHAR', 'NVARCHAR'],
  ['char', 'CHARACTER', 'NCHAR'],
  ['mediumblob', 'LONG VARBINARY'],
  ['mediumtext', 'LONG VARCHAR', 'LONG'],
];
const IMPLIED_SIZES: Readonly<Record<string, readonly string[]>> = {
  decimal: ['10', '0'],
  char: ['1'],
  binary: ['1'],
  bit: ['1'],
};
const FLOAT_PRECISION = 24;

/** Reads a column's type, and spells it as information_schema does, but for display widths that were left out. */
export function readType(cursor: Cursor, encoding: Encoding): string {
  if (cursor.take('NATIONAL') || /^N(VAR)?CHAR$/.test(cursor.key)) encoding.charset = 'utf8mb3';
  if (cursor.peek()?.kind !== 'word') cursor.unexpected();
  let base = SYNONYMS.find(([, ...phrases]) => cursor.take(...phrases))?.[0] ?? cursor.name().toLowerCase();
  let sizes = (cursor.key === '(' ? cursor.group().list() : []).map((part) => part.text());
  const first = Number(sizes[0]);
  if (base === 'float' && sizes.length === 1) [base, sizes] = [first > FLOAT_PRECISION ? 'double' : base, []];
  else if ((base === 'text' || base === 'blob') && sizes.length > 0) [base, sizes] = [sizeClass(first) + base, []];
  else if (/^(datetime|timestamp|time)$/.test(base) && first === 0) sizes = [];
  sizes.push(...(IMPLIED_SIZES[base]?.slice(sizes.length) ?? []));

  const signs = new Set<string>();
  while (/^(SIGNED|UNSIGNED|ZEROFILL)$/.test(cursor.key)) signs.add(cursor.next().key);
  const sign = signs.has('ZEROFILL') ? ' unsigned zerofill' : signs.has('UNSIGNED') ? ' unsigned' : '';
  return `${base}${sizes.length > 0 ? `(${sizes.join(',')})` : ''}${sign}`;
}

function sizeClass(length: number): string {
  return length < 2 ** 8 ? 'tiny' : length < 2 ** 16 ? '' : length < 2 ** 24 ? 'medium' : 'long';
}

/** Only character types have a collation, and the binary character set turns them into binary types. */
export function collated(type: string, collation: string): { type: string; collation: string | undefined } {
  if (/^(enum|set)\b/.test(type)) return { type, collation };
  if (!/^((var)?char|(tiny|medium|long)?text)\b/.test(type)) return { type, collation: undefined };
  if (collation !== 'binary') return { type, collation };
  return { type: type.replace('char', 'binary').replace('text', 'blob'), collation: undefined };
}
