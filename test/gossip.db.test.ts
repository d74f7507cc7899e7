import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { outcome, rows, startEmbeddedDatabase, startFleet } from './support/fleet.ts';

let database;
let fleet;
beforeAll(async () => {
  database = await startEmbeddedDatabase();
  // The home sends each message to one proxy, so any other that gets it has had it relayed.
  fleet = await startFleet(database.url, { proxies: 3, home: { fanOut: 1, channels: { by: 'query', buckets: 1024 } } });
});
afterAll(async () => {
  await fleet?.stop();
  await database?.stop();
});

test("an invalidation comes by gossip, is relayed, and is not sent to a proxy that holds only another parameter's entry", async () => {
  const direct = await fleet.direct();
  await direct.query('CREATE TABLE inv (name VARCHAR(20), qty INT)');
  await fleet.settle();
  const query = 'SELECT qty FROM inv WHERE name = ?';
  const names = ['spoon', 'spoon', 'fork'];
  const clients = await Promise.all(names.map((_, at) => fleet.connect(at)));

  /** One insert of a spoon, and how each proxy's counts moved. */
  const round = async () => {
    await fleet.settle();
    await Promise.all(clients.map((client, at) => rows(client, query, [names[at]])));
    const before = fleet.proxies.map((proxy) => proxy.stats());
    const { version } = fleet.home.stats();
    await direct.query("INSERT INTO inv VALUES ('spoon', 1)");
    const arrived = () => fleet.proxies.every((proxy) => proxy.stats().version > version);
    await vi.waitUntil(arrived, { timeout: 1000, interval: 5 }).catch(() => undefined);
    const moved = (key) => fleet.proxies.map((proxy, at) => proxy.stats()[key] - before[at][key]);
    return {
      byGossip: moved('invalidatedByGossip'),
      byRepair: moved('invalidatedByRepair'),
      repairs: moved('repairsRequested'),
      received: moved('gossipReceived'),
      relayed: moved('gossipRelayedToHere').sort(),
    };
  };

  // Until the subscriptions have spread, repairs stand in for gossip.
  await expect.poll(round, { timeout: 45_000, interval: 200 }).toEqual({
    byGossip: [1, 1, 0],
    byRepair: [0, 0, 0],
    repairs: [0, 0, 0],
    received: [1, 1, 0],
    relayed: [0, 0, 1],
  });
  expect(await outcome(clients[2], query, ['fork'])).toBe('hit');
  expect(await outcome(clients[1], query, ['spoon'])).toBe('miss');
  expect(await rows(clients[0], query, ['spoon'])).toEqual(await rows(direct, query, ['spoon']));
});
