import { expect, test } from 'vitest';
import { drawMove, type TransitionTable } from '../../browsers/mix.ts';
import { Random } from '../../random.ts';
import { mixes } from './index.ts';

/** The share of each page, in percent, in the browsing, shopping and ordering mixes. */
const SHARES = {
  Home: [29.0, 16.0, 9.12],
  NewProducts: [11.0, 5.0, 0.46],
  BestSellers: [11.0, 5.0, 0.46],
  ProductDetail: [21.01, 17.0, 12.35],
  SearchRequest: [12.0, 20.0, 14.54],
  SearchResults: [11.0, 17.0, 13.08],
  ShoppingCart: [2.0, 11.6, 13.53],
  CustomerRegistration: [0.82, 3.0, 12.86],
  BuyRequest: [0.75, 2.6, 12.73],
  BuyConfirm: [0.69, 1.2, 10.18],
  OrderInquiry: [0.3, 0.75, 0.25],
  OrderDisplay: [0.25, 0.66, 0.22],
  AdminRequest: [0.1, 0.1, 0.12],
  AdminConfirm: [0.09, 0.09, 0.11],
};

const cases = (['browsing', 'shopping', 'ordering'] as const).map((name, column) => ({
  name,
  mix: mixes[name] as TransitionTable,
  expected: Object.entries(SHARES).map(([page, shares]): [string, number] => [page, shares[column] ?? Number.NaN]),
}));

test.each(cases)('the $name mix has the stationary shares of TPC-W', ({ mix, expected }) => {
  let shares: Record<string, number> = { [mix.start]: 100 };
  for (let step = 0; step < 500; step++) {
    const next: Record<string, number> = {};
    for (const [from, row] of Object.entries(mix.transitions)) {
      for (const [to, probability] of Object.entries(row))
        next[to] = (next[to] ?? 0) + (shares[from] ?? 0) * probability;
    }
    shares = next;
  }
  expect(shares).toEqual(Object.fromEntries(expected.map(([page, share]) => [page, expect.closeTo(share, 2)])));
});

test.each(cases)('a walk of the $name mix visits pages in those shares', ({ mix, expected }) => {
  const steps = 200_000;
  const random = new Random(1);
  const shares: Record<string, number> = {};
  for (let step = 0, page = mix.start; step < steps; step++) {
    page = drawMove(mix, page, random);
    shares[page] = (shares[page] ?? 0) + 100 / steps;
  }
  expect(shares).toEqual(Object.fromEntries(expected.map(([page, share]) => [page, expect.closeTo(share, 0)])));
});
