import { expect, test } from 'vitest';
import { instanceOf } from '../query/footprint.ts';
import { DEFAULT_DIALECT } from '../sql/dialect.ts';
import { bindingsOf } from '../sql/template.ts';
import { cached, lexed, probes, rowChange } from '../testing/fixture.ts';
import { Random } from '../testing/random.ts';
import { affects } from './affects.ts';
import { InstanceIndex } from './instance-index.ts';

const WORDS = ['a', 'ab', 'a b', 'b', 'ba', 'c', 'd-', 'e', 'f', 'g', '_', ''];

// `#` is a number and `$` a word. The share is the most of the items that a probe which knows its row may be given.
test.for([
  ['id = #', 0.2],
  ['id IN (#, #, #) AND stock IN (#, #)', 0.2],
  ['id = # OR stock = #', 0.3],
  ['stock BETWEEN # AND #', 0.4],
  ['id = # AND stock > #', 0.2],
  ['stock > # AND stock >= # AND stock < #', 0.5],
  ["title LIKE '$%'", 0.5],
  ["title >= '$' AND title < '$'", 0.7],
  ["title LIKE '$%' AND title > '$' OR id <> #", 1],
])('the candidates for WHERE %s include all that is affected, and little else', ([where, share]) => {
  const random = new Random(1);
  const number = () => (random.chance(2) ? '1.5' : String(random.below(30)));
  const sql = () =>
    `SELECT price FROM item WHERE ${where.replace(/#/g, number).replace(/\$/g, () => random.pick(WORDS))}`;
  const { footprint } = cached(sql());
  const index = new InstanceIndex(footprint);
  const counts = { affected: 0, given: 0, held: 0 };
  for (let serial = 0; serial < 600; serial++) {
    index.add({ serial, instance: instanceOf(footprint, bindingsOf(lexed(sql()).tokens), DEFAULT_DIALECT) });
    if (random.chance(40)) index.delete(random.pick([...index.items]));
    const whole = random.chance(70);
    const row = Object.entries({
      id: random.below(30),
      stock: random.below(30),
      title: random.pick(WORDS).toUpperCase(),
    });
    const known = whole ? row : random.some(row, 2).map(([name, value]) => [name, random.chance(20) ? null : value]);
    for (const probe of probes(footprint, rowChange('item', Object.fromEntries(known)))) {
      const candidates = index.candidates(probe);
      const affected = [...index.items].filter(({ instance }) => affects(footprint, probe, instance));
      expect(affected.filter((item) => !candidates.has(item))).toEqual([]);
      expect([...candidates].filter((item) => !index.items.has(item))).toEqual([]);
      counts.affected += affected.length;
      counts.given += whole ? candidates.size : 0;
      counts.held += whole ? index.items.size : 0;
    }
  }
  expect(counts.affected).toBeGreaterThan(0);
  expect(counts.given / counts.held).toBeLessThanOrEqual(share);
});
