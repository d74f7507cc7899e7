import { expect, test } from 'vitest';
import { Random } from '../testing/random.ts';
import { IntervalTree } from './interval-tree.ts';

test.for([
  ['numbers', (n) => n],
  ['strings', (n) => String(n).padStart(4, '0')],
])('finds what a scan finds, as intervals of %s come and go', ([, point]) => {
  const random = new Random(1);
  const tree = new IntervalTree();
  const held = [];
  const remove = () => {
    const [item] = held.splice(random.below(held.length), 1);
    tree.delete(item.low, item);
  };
  // It grows three levels deep, and then shrinks to nothing.
  for (let serial = 0; serial < 5000 || held.length > 0; serial++) {
    if (held.length > 0 && random.chance(serial < 5000 ? 20 : 80)) remove();
    else {
      const low = random.below(500);
      const item = { serial, low: point(low), high: point(low + random.below(random.pick([3, 300])) - 1) };
      tree.add(item.low, item.high, item);
      held.push(item);
    }
    if (serial % 25 !== 0) continue;
    const [at, found] = [point(random.below(600)), new Set()];
    tree.collect(at, found);
    const expected = held.filter(({ low, high }) => low <= at && at <= high);
    expect([...found].map(({ serial }) => serial).sort()).toEqual(expected.map(({ serial }) => serial).sort());
  }
  expect(tree.isEmpty).toBe(true);
});
