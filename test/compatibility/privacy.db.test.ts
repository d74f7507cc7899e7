import { afterAll, beforeAll, expect, test } from 'vitest';
import { outcome, rows, startEmbeddedDatabase, startFleet } from '../support/fleet.ts';

const READ = 'SELECT n, at FROM tally';

let database;
let fleet;
beforeAll(async () => {
  database = await startEmbeddedDatabase();
  fleet = await startFleet(database.url, { proxies: 1 });
  const admin = await fleet.connect(0, { multipleStatements: true });
  await admin.query(`CREATE TABLE tally (n INT, at TIMESTAMP); INSERT INTO tally VALUES (1, '2020-01-01'); CREATE TABLE other (n INT);
    CREATE PROCEDURE dynamic_sql(text TEXT) EXECUTE IMMEDIATE text`);
});
afterAll(async () => {
  await fleet?.stop();
  await database?.stop();
});

const SHADOW = 'CREATE TEMPORARY TABLE tally (n INT, at INT)';
const dynamic = (sql) => `CALL dynamic_sql("${sql}")`;

test.each([
  ['hit', ['LOCK TABLES other WRITE', 'UNLOCK TABLES']],
  ['pass', ['LOCK TABLES other WRITE', 'SET @a = 1']],
  ['hit', [SHADOW, 'DROP TEMPORARY TABLE IF EXISTS absent, nearside.tally']],
  ['pass', [SHADOW, 'CREATE TEMPORARY TABLE second (n INT)', 'DROP TABLE second']],
  [
    'pass',
    [
      'CREATE TEMPORARY TABLE first (n INT, at INT)',
      'ALTER TABLE first RENAME tally',
      'DROP TEMPORARY TABLE IF EXISTS first',
    ],
  ],
  ['pass', ['CREATE TEMPORARY SEQUENCE tally']],
  ['hit', ["PREPARE s FROM 'INSERT INTO other VALUES (1)'", 'EXECUTE s']],
  ['hit', [dynamic('SELECT 1 / 0')]],
  ['pass', [dynamic(SHADOW)]],
  ['pass', [dynamic("SET time_zone = '+03:00'")]],
  ['pass', ['SET sql_select_limit = 1', dynamic("SET time_zone = '+03:00'")]],
  ['hit', ['SET max_sort_length = 100', 'SET max_sort_length = DEFAULT']],
])('reads %s after %j, and are right', async (expected, statements) => {
  const results = [];
  const [direct, proxied] = [await fleet.direct(), await fleet.connect()];
  for (const connection of [direct, proxied]) {
    for (const sql of statements) await connection.query(sql);
    const read = () => rows(connection, READ).catch(({ errno }) => errno);
    results.push([await rows(connection, 'SHOW WARNINGS'), await read(), await read()]);
    if (connection === direct) await direct.end();
  }
  expect(results[1]).toEqual(results[0]);
  await proxied.query('SELECT 1');
  expect(await outcome(proxied, 'SELECT 1')).toBe(expected);
  await proxied.end();
});

test('a pinned session fills again after a reset, unless its own privileges have changed', async () => {
  const [pinned, direct] = [await fleet.connect(), await fleet.direct()];
  await pinned.query('SET @kept = 1');
  const afterReset = async (sql) => {
    await direct.query(sql);
    await fleet.settle();
    await pinned.query(READ);
    return outcome(pinned, READ);
  };
  expect(await afterReset('CREATE USER somebody')).toBe('hit');
  expect(await rows(pinned, 'SELECT @kept AS kept')).toEqual([{ kept: 1 }]);
  expect(await afterReset('REVOKE SHUTDOWN ON *.* FROM CURRENT_USER')).toBe('miss');
});
