import { expect, test } from 'vitest';
import { Random } from './random.ts';

const draws = (random: Random): number[] => Array.from({ length: 8 }, () => random.fraction());

test('a seed and a stream fix the draws, and either changes them', () => {
  expect(draws(new Random(1, 'a'))).toEqual(draws(new Random(1, 'a')));
  expect(draws(new Random(1, 'a'))).not.toEqual(draws(new Random(2, 'a')));
  expect(draws(new Random(1, 'a'))).not.toEqual(draws(new Random(1, 'b')));
});

test('integers include both ends', () => {
  const random = new Random(1);
  expect(new Set(Array.from({ length: 200 }, () => random.integer(3, 6)))).toEqual(new Set([3, 4, 5, 6]));
});

test('exponential draws have their mean and keep to the cap', () => {
  const random = new Random(1);
  const values = Array.from({ length: 50_000 }, () => random.exponential(7, 70));
  expect(values.reduce((sum, value) => sum + value) / values.length).toBeCloseTo(7, 0);
  expect(Math.max(...Array.from({ length: 100 }, () => random.exponential(7, 8)))).toBe(8);
});

test('a sample repeats nothing', () => {
  expect(new Random(1).sample([1, 2, 3, 4], 9).sort()).toEqual([1, 2, 3, 4]);
});
