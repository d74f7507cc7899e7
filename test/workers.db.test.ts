import { execFileSync } from 'node:child_process';
import mysql from 'mysql2/promise';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { getJson, isRunning, nearside } from './support/command.ts';
import { outcome, rows } from './support/fleet.ts';

const READ = 'SELECT n FROM tally WHERE id = 1';

let up;
let fleet;
let clients;
const stats = () => getJson(`${fleet.proxies[0].http}/api/stats`);
beforeAll(async () => {
  // The home sends each message to one worker only, so the other hears of it late.
  up = nearside('up --proxies 1 --workers 2 --fan-out 1 --wan-ms 10 --max-staleness-ms 30000 --json'.split(' '));
  fleet = await up.ready();
  clients = [];
  // Connections are dealt out in turn, so these two have a worker each.
  for (const _ of [0, 1]) clients.push(await mysql.createConnection(fleet.proxies[0].mysql));
  for (const client of clients) client.on('error', () => undefined);
  await clients[0].query('CREATE TABLE tally (id INT PRIMARY KEY, n INT) SELECT 1 AS id, 0 AS n');
});
afterAll(async () => {
  for (const client of clients ?? []) client.destroy();
  await up?.stop();
});

test('each worker has a cache of its own, and the statistics add them up', async () => {
  for (const client of clients)
    expect([await outcome(client, READ), await outcome(client, READ)]).toEqual(['miss', 'hit']);
  expect(await stats()).toMatchObject({
    workers: 2,
    clients: 2,
    hits: 2,
    misses: 2,
    hitRate: 0.5,
    maxBytes: 256 * 2 ** 20,
  });
});

test('a write through one worker is read at once through the other', async () => {
  for (let n = 1; n <= 100; n++) {
    const [writer, reader] = n % 2 ? clients : clients.toReversed();
    await rows(reader, READ);
    await writer.query('UPDATE tally SET n = ? WHERE id = 1', [n]);
    expect(await rows(reader, READ)).toEqual([{ n }]);
  }
});

test("KILL QUERY reaches another worker's client", async () => {
  const sleeping = clients[0].query('SELECT SLEEP(600) FROM tally').catch((error) => error);
  await expect
    .poll(() => rows(clients[1], "SELECT id FROM information_schema.processlist WHERE state = 'User sleep'"))
    .toHaveLength(1);
  await clients[1].query('KILL QUERY ?', [clients[0].threadId]);
  expect(await sleeping).toMatchObject({ errno: 1317 });
});

test('a frozen worker is replaced, and does not stop writes', async () => {
  const { pid } = fleet.proxies[0];
  const [frozen] = execFileSync('pgrep', ['-P', String(pid)], { encoding: 'utf8' })
    .split('\n')
    .map(Number);
  process.kill(frozen, 'SIGSTOP');
  const writes = await Promise.allSettled(clients.map((client) => client.query('UPDATE tally SET n = n + 1')));
  expect(writes.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  await expect.poll(async () => !isRunning(frozen) && (await stats()).workers).toBe(2);
});
