import type { QueryEvent } from '@nearside/proxy-node';
import { expect, test } from 'vitest';
import type { ReadCounts } from './read-counts.ts';
import { ReadMeter } from './read-meter.ts';

const READ: QueryEvent = { sql: 'A', parameters: [1], rows: [{ n: 1 }], outcome: 'miss', inTransaction: false };

function countsAfter(reads: readonly Partial<QueryEvent>[], meter = new ReadMeter()): ReadCounts {
  for (const read of reads) meter.record({ ...READ, ...read });
  return meter.snapshot().overall;
}

test('a miss that repeats the previous rows is needless', () => {
  expect(countsAfter([{}, {}])).toEqual({ reads: 2, hits: 0, misses: 2, passes: 0, idealHits: 1, needlessMisses: 1 });
});

test.each<[string, Partial<QueryEvent>[]]>([
  ['other rows', [{}, { rows: [{ n: 2 }] }]],
  ['rows that changed and changed back', [{}, { rows: [] }, {}]],
  ['other parameters', [{}, { parameters: ['1'] }]],
  ['other SQL', [{}, { sql: 'B' }]],
  ['other bigints', [{ rows: [{ n: 2n ** 60n }] }, { rows: [{ n: 2n ** 60n + 1n }] }]],
])('a miss with %s is no ideal hit', (_, reads) => {
  expect(countsAfter(reads)).toMatchObject({ misses: reads.length, idealHits: 0, needlessMisses: 0 });
});

test('a read in a transaction counts, but is never an ideal hit', () => {
  expect(countsAfter([{}, { outcome: 'pass', inTransaction: true }])).toMatchObject({
    reads: 2,
    passes: 1,
    idealHits: 0,
  });
});

test('a pass outside a transaction can be an ideal hit, but is no needless miss', () => {
  expect(countsAfter([{ outcome: 'pass' }, { outcome: 'pass' }])).toMatchObject({ idealHits: 1, needlessMisses: 0 });
});

test('a hit is an ideal hit even with no earlier read', () => {
  expect(countsAfter([{ outcome: 'hit' }])).toMatchObject({ hits: 1, idealHits: 1 });
});

test('it forgets the least recent read when full', () => {
  const reads = [1, 2, 3, 1].map((id) => ({ parameters: [id] }));
  expect(countsAfter(reads, new ReadMeter(3)).idealHits).toBe(1);
  expect(countsAfter(reads, new ReadMeter(2)).idealHits).toBe(0);
});

test('templates are counted apart, up to a bound', () => {
  const meter = new ReadMeter();
  const reads = Array.from({ length: 1500 }, (_, index) => ({ sql: `SELECT ${index}` }));
  expect(countsAfter(reads, meter).reads).toBe(1500);
  expect(meter.snapshot().templates).toMatchObject({ 'SELECT 0': { reads: 1 }, '(other templates)': { reads: 500 } });
});
