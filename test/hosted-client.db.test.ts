import { afterAll, beforeAll, expect, test } from 'vitest';
import { startFaultyRelay } from './support/faulty-relay.ts';
import { countAtDatabase, FREE_PORT, rows, startEmbeddedDatabase, startFleet, urlAt } from './support/fleet.ts';

let database;
let fleet;
let db;
let direct;
let toDatabase;
beforeAll(async () => {
  database = await startEmbeddedDatabase();
  const application = async (app, { db }) =>
    app.get('/', () => Promise.all([db.query('SELECT SLEEP(0.02)'), db.query('SELECT SLEEP(0.02)')]));
  toDatabase = await startFaultyRelay(Number(new URL(database.url).port));
  fleet = await startFleet(urlAt(database.url, toDatabase.port), {
    proxies: 1,
    proxy: { cacheBytes: 64 * 1024, hosted: { application, listen: FREE_PORT } },
  });
  db = fleet.proxies[0].client;
  direct = await fleet.direct();
  await db.update('CREATE TABLE account (id INT PRIMARY KEY AUTO_INCREMENT, balance INT)');
});
afterAll(async () => {
  await fleet?.stop();
  toDatabase?.close();
  await database?.stop();
});

const open = async (balance) => (await db.update('INSERT INTO account (balance) VALUES (?)', [balance])).insertId;
const balance = async (id) => (await db.query('SELECT balance FROM account WHERE id = ?', [id]))[0]?.balance;
const pay = (tx, id, amount) => tx.update('UPDATE account SET balance = balance + ? WHERE id = ?', [amount, id]);

test('values go in and come out as they are, cold and warm', async () => {
  await db.update(`CREATE TABLE sample (big BIGINT UNSIGNED, small TINYINT, exact DECIMAL(20,4), approximate DOUBLE, single FLOAT,
    words TEXT, bytes BLOB, moment DATETIME(3), day DATE, span TIME, nothing INT, \`__proto__\` INT)`);
  const words = "Robert'); DROP TABLE sample; -- \\ ? 🙂";
  const given = [
    2n ** 64n - 1n,
    true,
    '1234567890123456.7891',
    0.1,
    0.3,
    words,
    Buffer.of(0, 255),
    new Date('2020-02-29T01:02:03.040Z'),
    '1999-12-31',
    '-100:00:01',
    null,
    -7,
  ];
  expect(await db.update(`INSERT INTO sample VALUES (${given.map(() => '?')})`, given)).toEqual({
    affectedRows: 1,
    insertId: 0,
  });
  const outcomes = [];
  const stop = db.observe(({ outcome }) => outcomes.push(outcome));
  const statement = db.prepare('SELECT * FROM sample WHERE words = ?');
  for (const [row] of [await statement.query([words]), await statement.query([words])]) {
    expect(Object.values(row)).toEqual(given.with(1, 1).with(7, '2020-02-29 01:02:03.040'));
  }
  stop();
  expect(outcomes).toEqual(['miss', 'hit']);
});

test('faults are errors that name their cause', async () => {
  await expect(db.query('SELECT * FROM absent')).rejects.toMatchObject({
    name: 'SqlError',
    errno: 1146,
    sqlState: '42S02',
  });
  await expect(db.query('SELECT ?, ?', [1])).rejects.toThrow(/has 2 parameters, but 1 were given/);
  await expect(db.query('SELECT ?, ?', [1, undefined])).rejects.toThrow(/parameter 2 is not/);
});

test('a transaction commits if its work resolves, and rolls back if it rejects', async () => {
  const id = await open(10);
  expect(await balance(id)).toBe(10);
  const seen = await db.transaction(async (tx) => {
    await pay(tx, id, 5);
    return [await balance(id), (await tx.query('SELECT balance FROM account WHERE id = ?', [id]))[0].balance];
  });
  expect([...seen, await balance(id)]).toEqual([10, 15, 15]);
  let leaked;
  const failing = db.transaction(async (tx) => {
    leaked = tx;
    await pay(tx, id, 100);
    throw new Error('changed my mind');
  });
  await expect(failing).rejects.toThrow('changed my mind');
  await expect(pay(leaked, id, 1)).rejects.toThrow(/transaction has ended/);
  expect(await balance(id)).toBe(15);
});

test('statements queued behind a deadlock do not commit on their own', async () => {
  const [a, b, witness] = [await open(0), await open(0), await open(0)];
  let arrive;
  const bothLocked = new Promise((resolve) => {
    let arrivals = 0;
    arrive = () => ++arrivals === 2 && resolve();
  });
  const transfer = (first, second) =>
    db.transaction(async (tx) => {
      await pay(tx, first, 1);
      arrive();
      await bothLocked;
      await Promise.allSettled([pay(tx, second, 1), pay(tx, witness, 1)]);
    });
  const results = await Promise.allSettled([transfer(a, b), transfer(b, a)]);
  expect(results.map(({ reason }) => reason?.errno).sort()).toEqual([1213, undefined]);
  expect(await Promise.all([a, b, witness].map(balance))).toEqual([1, 1, 1]);
});

test('no state passes from one call to the next', async () => {
  for (const sql of ['SET @secret = 1', "SET time_zone = '+05:00'", 'START TRANSACTION']) await db.update(sql);
  expect(await db.query("SELECT @secret IS NULL AS a, @@time_zone = 'SYSTEM' AS b, @@in_transaction AS c")).toEqual([
    { a: 1, b: 1, c: 0 },
  ]);
});

test('reads that miss together share one query', async () => {
  const id = await open(3);
  const read = () => db.query('SELECT balance AS together FROM account WHERE id = ?', [id]);
  let results;
  const seen = await countAtDatabase(direct, 'together', async () => {
    results = await Promise.all(Array.from({ length: 50 }, read));
  });
  // Its prepare and its execute.
  expect(seen).toBe(2);
  expect(results).toEqual(Array(50).fill([{ together: 3 }]));
});

test('the cache keeps to its budget, and a result too large for it comes through whole', async () => {
  for (let id = 0; id < 300; id++) await db.query('SELECT balance FROM account WHERE id = ?', [id]);
  const { bytes, evictions } = fleet.proxies[0].stats();
  expect(bytes).toBeLessThanOrEqual(64 * 1024);
  expect(evictions).toBeGreaterThan(100);
  const large = "SELECT id, REPEAT('x', 3000000) AS filler FROM account ORDER BY id LIMIT 3";
  expect(await db.query(large)).toEqual(await rows(direct, large));
});

test("a page's Server-Timing has every part, and counts the database's time", async () => {
  const response = await fetch(`http://127.0.0.1:${fleet.proxies[0].hosted.port}/`);
  const parts = Object.fromEntries(
    response.headers
      .get('server-timing')
      .split(', ')
      .map((part) => part.split(';dur=')),
  );
  expect(Object.keys(parts)).toEqual(['app', 'cache', 'link', 'home', 'db']);
  expect(Number(parts.db)).toBeGreaterThan(0);
});

test('a snapshot is answered from the cache when its results held together', async () => {
  const ids = [await open(1), await open(2)];
  const both = () =>
    db.snapshot((tx) => Promise.all(ids.map((id) => tx.query('SELECT balance FROM account WHERE id = ?', [id]))));
  expect(await both()).toEqual([[{ balance: 1 }], [{ balance: 2 }]]);
  const { roundTrips, repairsRequested } = fleet.proxies[0].stats();
  expect(await both()).toEqual([[{ balance: 1 }], [{ balance: 2 }]]);
  expect(fleet.proxies[0].stats()).toMatchObject({ roundTrips, repairsRequested });
});

test.each(['', 'AND NOW() > 0'])(
  'a snapshot never mixes two states, though the proxy has not heard of the commit between them %s',
  async (clock) => {
    const [from, to] = [await open(10), await open(0)];
    await balance(from);
    await fleet.settle();
    const read = async (tx, id) =>
      (await tx.query(`SELECT balance FROM account WHERE id = ? ${clock}`, [id]))[0].balance;
    const runs = [];
    const result = await db.snapshot(async (tx) => {
      const first = await read(tx, from);
      if (runs.length === 0) {
        toDatabase.silence('binlog');
        await direct.query('UPDATE account SET balance = 5 WHERE id IN (?, ?)', [from, to]);
      }
      runs.push([first, await read(tx, to)]);
      setImmediate(() => toDatabase.silence());
      return runs.at(-1);
    });
    expect(runs).toEqual([
      [10, 5],
      [5, 5],
    ]);
    expect(result).toEqual([5, 5]);
  },
);

test('a snapshot with a read that cannot be cached runs on the database, and none may write', async () => {
  const inTransaction = (tx) =>
    tx.query('SELECT 1 FROM account LIMIT 1').then(() => tx.query('SELECT @@in_transaction AS open'));
  expect(await db.snapshot(inTransaction)).toEqual([{ open: 1 }]);
  for (const method of ['query', 'update']) {
    await expect(db.snapshot((tx) => tx[method]('DELETE FROM account'))).rejects.toMatchObject({ errno: 1792 });
  }
});

test('a read of the clock in a snapshot is never served again, and does not cost the others their hits', async () => {
  const id = await open(1);
  await balance(id);
  const outcomes = [];
  const stop = db.observe(({ outcome }) => outcomes.push(outcome));
  const now = () =>
    db.snapshot(async (tx) => {
      await tx.query('SELECT balance FROM account WHERE id = ?', [id]);
      return tx.query('SELECT NOW(6) FROM account WHERE id = ?', [id]);
    });
  expect(await now()).not.toEqual(await now());
  stop();
  expect(outcomes).toEqual(['hit', 'pass', 'hit', 'pass']);
});
