import { expect, test } from 'vitest';
import { cartTotals } from './app/carts.ts';
import { fillRelated } from './app/catalog.ts';
import { searchCode, stockAfterSale, userNameOf } from './rules.ts';

test('numbers become syllable codes', () => {
  expect(userNameOf(305)).toBe('RIBASE');
  expect(searchCode(305)).toBe('BABABABARIBASE');
});

test('a discount is a fraction, tax is on what is left, and shipping is 3 plus the copies', () => {
  const lines = [
    { i_cost: 50, scl_qty: 3 },
    { i_cost: 100, scl_qty: 1 },
  ];
  expect(cartTotals(lines, 0.2)).toEqual({ subtotal: 200, tax: 16.5, shipping: 7, total: 223.5 });
});

test('stock is refilled by 21 whenever it would fall under 10', () => {
  expect([stockAfterSale(15, 5), stockAfterSale(15, 6), stockAfterSale(15, 50)]).toEqual([10, 30, 28]);
});

test('related items are filled by counting up, past the item itself and round the end', () => {
  expect(fillRelated([], 2, 100)).toEqual([1, 3, 4, 5, 6]);
  expect(fillRelated([100, 99], 2, 100)).toEqual([100, 99, 1, 3, 4]);
});
