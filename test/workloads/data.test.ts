import { expect, test } from 'vitest';
import { clearingPrice } from '../../benchmarks/src/auction/app/items.ts';
import * as auction from '../../benchmarks/src/auction/data/tables.ts';
import * as bboard from '../../benchmarks/src/bboard/data/tables.ts';

const NOW = new Date('2020-06-15T12:00:00Z');

test.each([
  [
    'AUCTION',
    (seed) => auction.tablesOf({ users: 30, items: 20, oldItems: 10 }, seed, NOW),
    { categories: 20, regions: 62, users: 30, items: 20, old_items: 10, comments: 30 },
  ],
  [
    'BBOARD',
    (seed) => bboard.tablesOf({ users: 30, comments: 200 }, seed, NOW),
    { categories: 85, users: 81, comments: 200 },
  ],
])('the seed fixes the rows of %s, and its tables announce their counts truly', (_, tablesOf, counts) => {
  const rowsOf = (seed) => Object.fromEntries(tablesOf(seed).map((table) => [table.name, [...table.rows()]]));
  const rows = rowsOf(1);
  expect(rowsOf(1)).toEqual(rows);
  expect(rowsOf(2).comments).not.toEqual(rows.comments);
  const announced = Object.fromEntries(tablesOf(1).map(({ name, rowCount }) => [name, rowCount]));
  expect(announced).toMatchObject(counts);
  expect(Object.values(announced)).toEqual(Object.values(rows).map(({ length }) => length));
});

test('the price of several items is the bid at which demand passes their number', () => {
  const bids = [30, 20, 10].map((bid) => ({ bid, qty: 2 }));
  expect([3, 4, 6].map((quantity) => clearingPrice(bids, quantity))).toEqual([20, 10, undefined]);
});
