import { describe, expect, test } from 'vitest';
import { operandValues } from '../query/footprint.ts';
import { DEFAULT_DIALECT } from '../sql/dialect.ts';
import { cached, catalog, cellsOf, invalidates, probes, rowChange } from '../testing/fixture.ts';
import { affects } from './affects.ts';
import { joinable, lookupOf, narrowed } from './lookup.ts';

// Each case has a write that must be ruled out, and a near one that must not be.
test.for([
  ['another key', 'SELECT title FROM item WHERE id = 1', 'DELETE FROM item WHERE id = #', '2', "'01'"],
  ['a column that is not read', 'SELECT title FROM item', 'UPDATE item SET # = 1', 'stock', 'title'],
  ['an IN list', 'SELECT title FROM item WHERE id IN (1, 2)', 'DELETE FROM item WHERE id IN (3, #)', '4', '2'],
  [
    'a range',
    'SELECT id FROM item WHERE price BETWEEN 5 AND 10',
    'INSERT INTO item (price) VALUES (#)',
    '10.01',
    '10.004',
  ],
  ['two ranges', 'SELECT id FROM item WHERE stock < 5', 'DELETE FROM item WHERE stock # 5', '>=', '<='],
  [
    'dates',
    "SELECT id FROM item WHERE added > '2020-01-31'",
    'INSERT INTO item (added) VALUES (#)',
    "'2020-1-4'",
    "'2020-2-1'",
  ],
  [
    'a collation',
    "SELECT id FROM item WHERE title = 'café'",
    'INSERT INTO item (title) VALUES (#)',
    "'cafes'",
    "'CAFE '",
  ],
  [
    'a LIKE prefix',
    "SELECT id FROM item WHERE title LIKE 'ab%'",
    'INSERT INTO item (title) VALUES (#)',
    "'cab'",
    "'ABC'",
  ],
  [
    'a prefix before an escape',
    "SELECT id FROM item WHERE title LIKE 'a\\_%'",
    'INSERT INTO item (title) VALUES (#)',
    "'b_'",
    "'a_b'",
  ],
  [
    'AND within OR',
    'SELECT title FROM item WHERE id = 1 OR id = 2 AND stock = 3',
    'INSERT INTO item (id, stock) VALUES (#, 0)',
    '2',
    '1',
  ],
  ['a column as a condition', 'SELECT title FROM item WHERE stock', 'INSERT INTO item (stock) VALUES (#)', '0', '2'],
  ['its negation', 'SELECT title FROM item WHERE NOT stock', 'INSERT INTO item (stock) VALUES (#)', '2', '0'],
  [
    'a key of a group',
    'SELECT n FROM (SELECT item_id, COUNT(*) n FROM review GROUP BY item_id) g WHERE item_id = 1',
    'INSERT INTO review (item_id) VALUES (#)',
    '2',
    '1',
  ],
  [
    'a window over groups',
    'SELECT n FROM (SELECT item_id, COUNT(*) OVER () n FROM review WHERE stars > 3 GROUP BY item_id) g WHERE item_id = 1',
    'INSERT INTO review (item_id, stars) VALUES (2, #)',
    '3',
    '4',
  ],
  [
    'a limit on groups',
    'SELECT 1 FROM (SELECT item_id FROM review WHERE stars > 3 GROUP BY item_id LIMIT 2) g WHERE item_id = 1',
    'INSERT INTO review (item_id, stars) VALUES (2, #)',
    '3',
    '4',
  ],
  [
    'a rollup',
    'SELECT n FROM (SELECT item_id, COUNT(*) n FROM review WHERE stars > 3 GROUP BY item_id WITH ROLLUP) g WHERE item_id IS NULL',
    'INSERT INTO review (item_id, stars) VALUES (2, #)',
    '3',
    '4',
  ],
  ['a view', 'SELECT title FROM cheap', 'INSERT INTO item (price) VALUES (#)', '10', '9'],
  ['a cascade', 'SELECT stars FROM review WHERE item_id = 1', 'DELETE FROM item WHERE id = #', '2', '1'],
  [
    'a key across a join',
    'SELECT stars FROM item i LEFT JOIN review r ON r.item_id = i.id WHERE i.id = 1',
    'INSERT INTO review (item_id) VALUES (#)',
    '2',
    '1',
  ],
  ['a function', 'SELECT stars_of(1)', 'DELETE FROM #', 'author', 'review'],
  [
    'a row that is not shown',
    'SELECT id, title FROM item WHERE stock > 0',
    "UPDATE item SET title = 'x' WHERE id = #",
    '2',
    '1',
    [[1, 'a']],
  ],
  [
    'top-k',
    'SELECT price FROM item ORDER BY price DESC LIMIT 2',
    'INSERT INTO item (price) VALUES (#)',
    '7',
    '8.5',
    [[9], [8]],
  ],
  [
    'top-k by FETCH',
    'SELECT price FROM item ORDER BY price FETCH FIRST 1 ROW ONLY',
    'INSERT INTO item (price) VALUES (#)',
    '9',
    '7',
    [[8]],
  ],
  ['MAX', 'SELECT MAX(price) FROM item', 'DELETE FROM item WHERE price = #', '8', '9', [[9]]],
  ['MIN', 'SELECT MIN(price) FROM item', 'INSERT INTO item (price) VALUES (#)', '10', '8', [[9]]],
  [
    "one author's change",
    'SELECT a.id, a.name FROM item i JOIN author a ON a.id = i.author_id WHERE i.id = 1',
    "UPDATE author SET name = 'x' WHERE id = #",
    '8',
    '7',
    [[7, 'a']],
  ],
  [
    'one new author',
    'SELECT a.name FROM item i JOIN author a ON a.id = i.author_id WHERE i.id = 1',
    '#',
    'INSERT INTO author (id) VALUES (8)',
    'DELETE FROM author WHERE id = 8',
    [['a']],
  ],
])('precision: %s', ([, query, write, harmless, harmful, rows]) => {
  expect([harmless, harmful].map((part) => invalidates(write.replace('#', part), query, rows))).toEqual([false, true]);
});

describe('a look-up', () => {
  const query = (id) => cached(`SELECT a.name FROM item i JOIN author a ON a.id = i.author_id WHERE i.id = ${id}`);
  const { footprint } = query(1);

  function reached(change, found) {
    const [probe] = probes(footprint, change);
    const lookup = lookupOf(footprint, probe, joinable(footprint, catalog, [change]));
    const narrow = narrowed(footprint, probe, lookup, cellsOf(found), operandValues(footprint, [], DEFAULT_DIALECT));
    expect(lookup.sql).toBe('SELECT DISTINCT u0.`id` FROM `shop`.`item` AS u0 WHERE (u0.`author_id` = 7)');
    return [1, 2, 3].filter((id) => narrow.some((one) => affects(footprint, one, query(id).instance)));
  }

  test("takes one author's change to that author's items", () => {
    expect(reached(rowChange('author', { id: 7, name: 'A' }, { name: 'B' }), [[1], [3]])).toEqual([1, 3]);
  });

  test('takes a new author to none', () => {
    expect(reached(rowChange('author', undefined, { id: 7 }), [])).toEqual([]);
  });
});

describe("the paper's view of American historians", () => {
  const view = `SELECT A.Author, A.Awards FROM Authors A, Books B
    WHERE B.Author = A.Author AND A.Country = "USA" AND B.Subject = "history"`;
  const rows = [['Tuchman', 2]];

  test('Tocqueville separates view-inspection from black-box', () => {
    const update = 'UPDATE Authors SET Country="France" WHERE Author="Tocqueville"';
    expect(invalidates(update, view)).toBe(true);
    expect(invalidates(update, view, rows)).toBe(false);
    expect(invalidates(update, view, [...rows, ['Tocqueville', 1]])).toBe(true);
  });

  test('Napoleon separates full-access from view-inspection', () => {
    const row = (subject) =>
      rowChange('Books', { title: "NAPOLEON'S TELEVISION", author: 'TUCHMAN', subject }, { subject: 'FICTION' });
    expect(invalidates(`UPDATE Books SET Subject="fiction" WHERE Title="Napoleon's Television"`, view, rows)).toBe(
      true,
    );
    expect(invalidates(row('HUMOUR'), view, rows)).toBe(false);
    expect(invalidates(row('HISTORY'), view, rows)).toBe(true);
  });
});
