import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { Audit } from '../../benchmarks/src/audit/audit.ts';
import { Inspector } from '../../benchmarks/src/measure/inspector.ts';
import { withReadMeter } from '../../benchmarks/src/meter/read-meter.ts';
import { PageCache } from '../../packages/proxy-node/src/pages/page-cache.ts';
import { startFaultyRelay } from '../support/faulty-relay.ts';
import { FREE_PORT, outcome, rows, startEmbeddedDatabase, startFleet, urlAt } from '../support/fleet.ts';
import { CACHED, get } from './support.ts';

const STOCK = 'SELECT stock FROM book WHERE id = ?';

async function application(app, { db }) {
  app.get('/book/:id', CACHED, async ({ params, headers }) => {
    const [{ stock }] = await db.query(STOCK, [Number(params.id)]);
    if (stock === 0) await db.update('UPDATE book SET stock = 100 WHERE id = ?', [Number(params.id)]);
    return `${stock} for ${headers.cookie}`;
  });
}

let database;
let fleet;
let direct;
let proxy;
beforeAll(async () => {
  database = await startEmbeddedDatabase();
  const hosted = { application, listen: FREE_PORT };
  fleet = await startFleet(database.url, {
    proxies: 1,
    home: { maxConnections: 2 },
    proxy: { hosted, regeneration: 'active' },
  });
  [proxy] = fleet.proxies;
  direct = await fleet.direct({ multipleStatements: true });
  await direct.query(
    'CREATE TABLE book (id INT PRIMARY KEY, stock INT); INSERT INTO book SELECT seq, 5 FROM seq_1_to_9',
  );
  await fleet.settle();
});
afterAll(async () => {
  await fleet?.stop();
  await database?.stop();
});

const held = (kind, subject) => proxy.why({ kind, subject }).findings[0]?.held;
const visit = async (id, times, at = proxy) => {
  let last;
  for (let time = 0; time < times; time++) last = await get(at, `/book/${id}`, { cookie: 'ann' });
  return `${last.how} ${last.body}`;
};
/** The home shares this process, so a busy machine can make it look loaded. */
const restock = async (ids, stock) => {
  await expect.poll(() => proxy.stats().homeLoad).toBeLessThan(0.5);
  await proxy.client.update(`UPDATE book SET stock = ${stock} WHERE id IN (${ids})`);
};

test('a popular page is rebuilt for the same user, and an unpopular one is not', async () => {
  await Promise.all([visit(1, 3), visit(2, 2)]);
  await restock([1, 2], 7);
  await expect.poll(() => held('url', '/book/1')).toBe(1);
  expect([await visit(1, 1), await visit(2, 1)]).toEqual(['hit 7 for ann', 'miss 7 for ann']);
});

test.each([
  ['query', 3],
  ['execute', 4],
])("a popular result is fetched again by %s, in its session's state", async (method, id) => {
  const client = await fleet.connect();
  const sql = 'SELECT stock, FROM_UNIXTIME(0) AS epoch FROM book WHERE id = ?';
  await client.query("SET time_zone = '+05:00'");
  for (const _ of [1, 2, 3]) await client[method](sql, [id]);
  await restock([id], 8);
  await expect.poll(() => held('sql', sql.replace('?', `${id}`))).toBe(1);
  const { hits } = proxy.stats();
  expect((await client[method](sql, [id]))[0]).toEqual([{ stock: 8, epoch: '1970-01-01 05:00:00' }]);
  expect(proxy.stats().hits).toBe(hits + 1);
});

test('a rebuild does not write', async () => {
  await visit(5, 3);
  await restock([5], 0);
  await expect.poll(() => proxy.why({ kind: 'url', subject: '/book/5' }).findings[0].reason).toContain('wrote');
  expect(await rows(direct, STOCK, [5])).toEqual([{ stock: 0 }]);
});

test('nothing is rebuilt while the home is busy', async () => {
  const client = await fleet.connect();
  for (const _ of [1, 2, 3]) await client.query(STOCK, [6]);
  await direct.query("SELECT GET_LOCK('busy', 0)");
  const waiting = [30, 31].map((seconds) =>
    proxy.client.query("SELECT GET_LOCK('busy', ?), RELEASE_LOCK('busy')", [seconds]),
  );
  await expect.poll(() => proxy.stats().homeLoad).toBeGreaterThan(0.9);
  const { rebuilds, rebuildsSkipped } = proxy.stats();
  await direct.query('UPDATE book SET stock = 9 WHERE id = 6');
  await expect.poll(() => proxy.stats().rebuildsSkipped).toBe(rebuildsSkipped + 1);
  await direct.query("SELECT RELEASE_LOCK('busy')");
  await Promise.all(waiting);
  expect([proxy.stats().rebuilds, await outcome(client, STOCK, [6])]).toEqual([rebuilds, 'miss']);
});

test('pages stop being served with the lease', async () => {
  const relay = await startFaultyRelay(Number(new URL(database.url).port));
  const hosted = { application, listen: FREE_PORT };
  const other = await startFleet(urlAt(database.url, relay.port), {
    proxies: 1,
    home: { maxStalenessMs: 300 },
    proxy: { hosted },
  });
  onTestFinished(() => other.stop());
  await expect.poll(() => visit(7, 1, other.proxies[0])).toBe('hit 5 for ann');
  relay.close();
  await expect.poll(() => other.proxies[0].stats().leased).toBe(false);
  expect(await visit(7, 1, other.proxies[0])).not.toMatch(/^hit/);
});

test("the benchmarks' audit catches a page that outlives its reads", async () => {
  const metered = (app, { db }) => withReadMeter(application, 'shop')(app, { db, pageCache: true });
  const other = await startFleet(database.url, {
    proxies: 1,
    proxy: { hosted: { application: metered, listen: FREE_PORT } },
  });
  const [host] = other.proxies;
  const inspector = new Inspector(database.url);
  const hosts = [new URL(`http://127.0.0.1:${host.hosted.port}`)];
  const audit = new Audit({ hosts, inspector, consistency: 'bounded', maxStalenessMs: 100 });
  const hit = vi.spyOn(PageCache.prototype, 'hit');
  onTestFinished(async () => {
    hit.mockRestore();
    await audit.stop();
    inspector.close();
    await other.stop();
  });
  const figure = (name) => visit(8, 1, host).then(() => audit.figures[name]);
  await expect.poll(() => figure('inPages')).toBeGreaterThan(1);
  expect(audit.figures).toMatchObject({ differed: 0, failure: null });

  hit.mockReturnValue(hit.mock.results.findLast(({ value }) => value).value);
  await direct.query('UPDATE book SET stock = 6 WHERE id = 8');
  await expect.poll(() => figure('outsidePromise')).toBeGreaterThan(0);
});
