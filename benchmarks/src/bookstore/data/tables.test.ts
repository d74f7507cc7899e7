import { expect, test } from 'vitest';
import { searchCode } from '../rules.ts';
import { tablesOf } from './tables.ts';

const SCALE = { items: 100, customers: 200 };
const NOW = new Date('2020-06-15T12:00:00Z');
const rowsOf = (seed: number) =>
  Object.fromEntries(tablesOf(SCALE, seed, NOW).map((table) => [table.name, [...table.rows()]]));

test('the seed fixes the rows', () => {
  expect(rowsOf(1)).toEqual(rowsOf(1));
  expect(rowsOf(1).item).not.toEqual(rowsOf(2).item);
});

test('tables have the row counts of the specification, and announce them truly', () => {
  const counts = Object.fromEntries(Object.entries(rowsOf(1)).map(([name, rows]) => [name, rows.length]));
  expect(counts).toMatchObject({ country: 92, item: 100, author: 25, address: 400, orders: 180, cc_xacts: 180 });
  expect(Object.fromEntries(tablesOf(SCALE, 1, NOW).map(({ name, rowCount }) => [name, rowCount]))).toEqual(counts);
});

test('every search code that a browser can draw begins a title or a last name', () => {
  const { item = [], author = [] } = rowsOf(1);
  const codesUpTo = (last: number) => new Set(Array.from({ length: last + 1 }, (_, number) => searchCode(number)));
  expect(new Set(item.map((row) => String(row.i_title).slice(0, 14)))).toEqual(codesUpTo(20));
  expect(new Set(author.map((row) => String(row.a_lname).slice(0, 14)))).toEqual(codesUpTo(10));
});

test('an item is related to five other items', () => {
  for (const row of rowsOf(1).item ?? []) {
    expect(new Set([row.i_id, ...[1, 2, 3, 4, 5].map((place) => row[`i_related${place}`])]).size).toBe(6);
  }
});
