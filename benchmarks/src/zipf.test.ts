import { expect, test } from 'vitest';
import { Random } from './random.ts';
import { Zipf } from './zipf.ts';

test('every rank is drawn in proportion to rank^-exponent', () => {
  const draws = 400_000;
  const weights = Array.from({ length: 20 }, (_, index) => (index + 1) ** -0.871);
  const totalWeight = weights.reduce((sum, weight) => sum + weight);
  const zipf = new Zipf(weights.length, 0.871);
  const random = new Random(1);
  const counts = new Map<number, number>();
  for (let draw = 0; draw < draws; draw++) {
    const rank = zipf.draw(random);
    counts.set(rank, (counts.get(rank) ?? 0) + 1);
  }
  expect(counts.size).toBe(weights.length);
  for (const [index, weight] of weights.entries()) {
    expect((counts.get(index + 1) ?? 0) / draws / (weight / totalWeight)).toBeCloseTo(1, 1);
  }
});
