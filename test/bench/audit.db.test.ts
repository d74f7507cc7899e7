// The audit and the baselines' clients, on a real database.
import { setTimeout as sleep } from 'node:timers/promises';
import Fastify from 'fastify';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { Audit } from '../../benchmarks/src/audit/audit.ts';
import { createDirectClient } from '../../benchmarks/src/baselines/direct-client.ts';
import { withTtlCache } from '../../benchmarks/src/baselines/ttl-client.ts';
import { databaseCounters, difference } from '../../benchmarks/src/measure/counters.ts';
import { Inspector } from '../../benchmarks/src/measure/inspector.ts';
import { withReadMeter } from '../../benchmarks/src/meter/read-meter.ts';
import { startEmbeddedDatabase } from '../../packages/cli/src/embedded/database.ts';

const READ = 'SELECT n, price, seen FROM counter WHERE id = ?';
const WRITE = 'UPDATE counter SET n = n + 1 WHERE id = ?';
const AGES_MS = 600_000;

let database;
let direct;
let inspectorUrl;
beforeAll(async () => {
  database = await startEmbeddedDatabase({ serverArguments: ['--userstat=1'] });
  direct = createDirectClient(database.url, 4);
  await direct.update('CREATE TABLE counter (id INT PRIMARY KEY, n BIGINT, price FLOAT, seen DATETIME)');
  await direct.update("INSERT INTO counter VALUES (1, 0, 1.1, '2020-01-02 03:04:05')");
  await direct.update("CREATE USER inspector IDENTIFIED BY 'secret'");
  await direct.update('GRANT SELECT, PROCESS ON *.* TO inspector');
  inspectorUrl = Object.assign(new URL(database.url), { username: 'inspector', password: 'secret' }).href;
});
afterAll(async () => {
  await direct?.close();
  await database?.stop();
});

/** An audited host whose TTL cache holds the counter and never lets go of it. */
async function auditedTtl(consistency, maxStalenessMs, below = direct) {
  let db;
  const application = withReadMeter(async (_, given) => {
    db = given.db;
  }, 'counter');
  const app = Fastify().register(application, { db: withTtlCache(below, { ttlMs: AGES_MS, isCacheable: () => true }) });
  const hosts = [new URL(await app.listen({ host: '127.0.0.1', port: 0 }))];
  await db.query(READ, [1]);
  const inspector = new Inspector(inspectorUrl);
  const audit = new Audit({ hosts, inspector, consistency, maxStalenessMs });
  onTestFinished(async () => {
    await audit.stop();
    inspector.close();
    await app.close();
  });
  const readUntil = async (done) => {
    while (!done(audit.figures) && !audit.figures.failure) await db.query(READ, [1]).then(() => sleep(5));
    return audit.figures;
  };
  return { db, inspector, audit, readUntil };
}

test('ttl is caught once it misses a commit older than the bound', async () => {
  const { db, readUntil } = await auditedTtl('bounded', 100);
  expect(await readUntil(({ sampled }) => sampled >= 3)).toMatchObject({ differed: 0, failure: null });
  await db.update(WRITE, [1]);
  expect(await readUntil(({ outsidePromise }) => outsidePromise > 0)).toMatchObject({ example: READ, failure: null });
});

test('within the bound, a stale hit differs but keeps the promise', async () => {
  const { db, readUntil } = await auditedTtl('bounded', AGES_MS);
  await db.update(WRITE, [1]);
  expect(await readUntil(({ differed }) => differed >= 5)).toMatchObject({ outsidePromise: 0, failure: null });
});

test('under strong, a hit may miss a committed write until the write returns, and no longer', async () => {
  let release;
  const held = new Promise((resolve) => {
    release = resolve;
  });
  const update = (...statement) => direct.update(...statement).finally(() => held);
  const { db, readUntil } = await auditedTtl('strong', AGES_MS, { ...direct, update });
  const write = db.update(WRITE, [1]);
  expect(await readUntil(({ differed }) => differed >= 8)).toMatchObject({ outsidePromise: 0, failure: null });
  release();
  await write;
  expect(await readUntil(({ outsidePromise }) => outsidePromise > 0)).toMatchObject({ example: READ, failure: null });
});

test("the audit's statements are left out of the database's figures", async () => {
  const inspector = new Inspector(inspectorUrl);
  onTestFinished(() => inspector.close());
  const connection = await inspector.connect();
  const read = () => databaseCounters(inspector, connection, 'nearside');
  const before = await read();
  await inspector.query(await inspector.connect(), 'SELECT BENCHMARK(?, MD5(1))', [100_000]);
  const idle = difference(await read(), before);
  expect(idle).toMatchObject({ statements: 0, cpuMs: 0 });
  expect(idle.inspectorCpuMs).toBeGreaterThan(0);

  await direct.query('SELECT BENCHMARK(?, MD5(1))', [100_000]);
  const busy = difference(await read(), before);
  expect(busy.statements).toBe(1);
  expect(busy.cpuMs).toBeGreaterThan(0);
});

test('the centralized client rolls back a failed transaction, with what was queued behind the failure', async () => {
  const before = await direct.query(READ, [1]);
  const failing = direct.transaction((tx) =>
    Promise.all([tx.update(WRITE, [1]), tx.update('INSERT INTO counter (id) VALUES (1)'), tx.update(WRITE, [1])]),
  );
  await expect(failing).rejects.toMatchObject({ name: 'SqlError', errno: 1062 });
  expect(await direct.query(READ, [1])).toEqual(before);
});
