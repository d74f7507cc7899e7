// Cases that the generator does not reach, or reaches rarely. In each, the write changes the result, or the query is refused.
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Judge } from './judge.ts';
import type { Statement } from './scenario.ts';

const T = [
  'CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, s VARCHAR(9))',
  "INSERT INTO t VALUES (1, 0, 0, 'x'), (2, 0, 5, 'y')",
];

const MINIMAL = 'binlog_row_image = MINIMAL';

const CASES: Record<string, [setup: string[], query: string, write: string | Statement, settings?: string]> = {
  'INTERVAL() as a function does not hide a later OR': [
    T,
    'SELECT s FROM t WHERE a = 1 AND INTERVAL(a, 1, 2) OR b = 5',
    "UPDATE t SET s = 'z' WHERE id = 2",
  ],
  'nor does it in a write': [
    T,
    'SELECT s FROM t WHERE a = 0',
    'DELETE FROM t WHERE a = 1 AND INTERVAL(a, 1, 2) OR b = 5',
  ],
  'a table after an ODBC escape': [
    [...T, 'CREATE TABLE u (id INT)'],
    'SELECT s FROM { OJ t LEFT JOIN u ON t.id = u.id }',
    "UPDATE t SET s = 'z'",
  ],
  'a table after a leading dot': [T, 'SELECT s FROM .t', "UPDATE t SET s = 'z'"],
  'a write to a table after a leading dot': [T, 'SELECT s FROM t', "UPDATE .t SET s = 'z'"],
  'a stored aggregate function': [
    [
      ...T,
      `CREATE AGGREGATE FUNCTION total(x INT) RETURNS INT BEGIN DECLARE n INT DEFAULT 0;
        DECLARE CONTINUE HANDLER FOR NOT FOUND RETURN n; LOOP FETCH GROUP NEXT ROW; SET n = n + x; END LOOP; END`,
    ],
    'SELECT id, total(b) FROM t',
    'DELETE FROM t WHERE id = 2',
  ],
  'a string names the column of a NATURAL JOIN': [
    T,
    "SELECT id FROM (SELECT 's') d NATURAL JOIN t",
    "UPDATE t SET s = 's'",
  ],
  'a string names the column that hides an outer one': [
    T,
    "SELECT id FROM t WHERE EXISTS (SELECT 1 FROM (SELECT 's') d WHERE s = 's')",
    'DELETE FROM t WHERE id = 1',
  ],
  'a routine made under EMPTY_STRING_IS_NULL': [
    [...T, "SET sql_mode = 'EMPTY_STRING_IS_NULL'", "CREATE PROCEDURE blank() UPDATE t SET s = ''"],
    'SELECT id FROM t WHERE s IS NULL',
    'CALL blank()',
  ],
  'a DOUBLE finds a DECIMAL that it only nearly equals': [
    ['CREATE TABLE t (id INT PRIMARY KEY, d DECIMAL(30,20))', 'INSERT INTO t VALUES (1, 0.10000000000000000001)'],
    'SELECT id FROM t WHERE d > 0.1',
    { sql: 'DELETE FROM t WHERE d = ?', parameters: [0.1] },
  ],
  'a function that writes, in a view that an UPDATE joins': [
    [
      ...T,
      'CREATE TABLE seen (n INT)',
      'CREATE FUNCTION see(n INT) RETURNS INT BEGIN INSERT INTO seen VALUES (n); RETURN n; END',
      'CREATE VIEW v AS SELECT see(1) AS n',
    ],
    'SELECT COUNT(*) FROM seen',
    'DELETE t FROM t JOIN v ON v.n = t.id',
  ],
  'a cascade between DECIMALs of two scales': [
    [
      'CREATE TABLE p (d DECIMAL(4,2) PRIMARY KEY)',
      'CREATE TABLE c (d DECIMAL(3,1), FOREIGN KEY (d) REFERENCES p (d) ON DELETE CASCADE)',
      'INSERT INTO p VALUES (0.01)',
      'INSERT INTO c VALUES (0.1)',
    ],
    'SELECT d FROM c WHERE d = 0.1',
    'DELETE FROM p WHERE d = 0.01',
  ],
  'a cascade between ENUMs': [
    [
      "CREATE TABLE p (e ENUM('a','b') PRIMARY KEY)",
      "CREATE TABLE c (e ENUM('b','a'), FOREIGN KEY (e) REFERENCES p (e) ON DELETE CASCADE)",
      "INSERT INTO p VALUES ('a')",
      "INSERT INTO c VALUES ('b')",
    ],
    "SELECT e FROM c WHERE e = 'b'",
    "DELETE FROM p WHERE e = 'a'",
  ],
  'an aggregate of an outer column, inside a subquery of its own': [
    T,
    'SELECT id, (SELECT SUM((SELECT t.b))) FROM t',
    'DELETE FROM t WHERE id = 2',
  ],
  'a string names the column that ORDER BY means': [
    T,
    "SELECT 's', id, s AS shown FROM t ORDER BY s, id DESC LIMIT 1",
    "INSERT INTO t VALUES (3, 0, 0, 'z')",
  ],
  'FETCH FIRST after an OFFSET': [
    T,
    'SELECT id FROM t ORDER BY id OFFSET 1 ROWS FETCH FIRST 5 ROWS ONLY',
    'DELETE FROM t WHERE id = 1',
  ],
  'REPLACE ... SELECT with minimal row images': [
    T,
    'SELECT s FROM t WHERE id = 1',
    'REPLACE INTO t (id, a) SELECT 1, 7',
    MINIMAL,
  ],
  'the same in a trigger': [
    [
      ...T,
      'CREATE TABLE u (id INT)',
      'CREATE TRIGGER put AFTER INSERT ON u FOR EACH ROW REPLACE INTO t (id, a) SELECT 1, 7',
    ],
    'SELECT s FROM t WHERE id = 1',
    'INSERT INTO u VALUES (1)',
    MINIMAL,
  ],
};

// The schema shows these as SQL that the server has written out again.
for (const text of ["'a\\\\b'", "'a\\'b'", '"a\\"b"', "'a\\tb'", "'a\\_'", "_binary'ab'", "'😀'"]) {
  const query = `SELECT id FROM t WHERE s = ${text}`;
  const update = `UPDATE t SET s = ${text}`;
  CASES[`${text} in a routine`] = [[...T, `CREATE PROCEDURE put() ${update}`], query, 'CALL put()'];
  CASES[`${text} in a view`] = [[...T, `CREATE VIEW v AS ${query}`], 'SELECT id FROM v', update];
  CASES[`${text} as a default`] = [
    [...T, `ALTER TABLE t ALTER s SET DEFAULT ${text}`],
    query,
    'INSERT INTO t (id) VALUES (3)',
  ];
}

let judge;

beforeAll(async () => {
  judge = await Judge.start();
});
afterAll(() => judge?.stop());

test.for(Object.entries(CASES))('%s', async ([name, [setup, sql, write, settings]]) => {
  const statements = [typeof write === 'string' ? { sql: write } : write];
  const { faults, changed, queries } = await judge.play({
    name,
    setup,
    queries: [{ sql }],
    writes: [{ settings, statements }],
  });
  expect(faults.join('\n')).toBe('');
  expect(changed + queries.refused).toBe(1);
});
