import type { Dialect } from '../sql/dialect.ts';
import type { Literal } from '../sql/lexer.ts';
import { keyOf } from './collation.ts';
import { compare, type Domain, hashKey, textOf, type Value } from './domain.ts';

export interface Limit {
  readonly value: number | string;
  readonly inclusive: boolean;
}

/** Any value but NULL between the limits. */
export interface Range {
  readonly low?: Limit | undefined;
  readonly high?: Limit | undefined;
}

/** What is known of one column of a row. */
export type Known = Value | Range;

export const NOT_NULL: Range = {};

export type Comparison = '=' | '<>' | '<' | '<=' | '>' | '>=';

export function isPoint(known: Known | undefined): known is number | string {
  return typeof known === 'number' || typeof known === 'string';
}

/** The values that `column OPERATOR value` admits. */
export function rangeOf(operator: Comparison, value: number | string): Known {
  if (operator === '=') return value;
  if (operator === '<>') return NOT_NULL;
  const limit = { value, inclusive: operator.length === 2 };
  return operator.startsWith('<') ? { high: limit } : { low: limit };
}

function limitsOf(known: number | string | Range): Range {
  if (!isPoint(known)) return known;
  const limit = { value: known, inclusive: true };
  return { low: limit, high: limit };
}

function endsBefore(domain: Domain, high: Limit | undefined, low: Limit | undefined): boolean {
  if (!high || !low) return false;
  const order = compare(domain, high.value, low.value);
  return order !== undefined && (order < 0 || (order === 0 && !(high.inclusive && low.inclusive)));
}

/** False only if no value can be both. Here NULL meets NULL. */
export function canMeet(domain: Domain, a: Known, b: Known): boolean {
  if (a === null || b === null) return a === b;
  if (isPoint(a) && isPoint(b)) return hashKey(domain, a) === hashKey(domain, b);
  const x = limitsOf(a);
  const y = limitsOf(b);
  return !endsBefore(domain, x.high, y.low) && !endsBefore(domain, y.high, x.low);
}

/** Something true of a value of which both are known. */
export function narrow(a: Known | undefined, b: Known): Known {
  if (a === undefined || b === null || isPoint(b)) return b;
  return a === null || isPoint(a) ? a : { low: a.low ?? b.low, high: a.high ?? b.high };
}

/** The keys of a LIKE pattern's literal runs. The first is its prefix, which is empty if it begins with a wildcard. */
export function patternOf(domain: Domain, literal: Literal, dialect: Dialect): string[] | undefined {
  if (domain.kind !== 'text') return undefined;
  const text = textOf(domain.collation, literal, dialect);
  if (text === undefined) return undefined;
  // What a backslash means depends on the sql_mode, so all from there on is taken for a wildcard.
  const runs = text
    .replace(/\\.*/s, '%')
    .split(/[%_]+/)
    .map((run) => keyOf(domain.collation, run));
  return runs.every((run) => run !== undefined) ? runs : undefined;
}

export function canMatch(key: string, runs: readonly Value[]): boolean {
  let at = 0;
  return runs.every((run, index) => {
    const found = key.indexOf(String(run), at);
    at = found + String(run).length;
    return index === 0 ? found === 0 : found >= 0;
  });
}
