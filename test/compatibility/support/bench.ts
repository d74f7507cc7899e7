// A database with a fleet before it, and ways to ask both the same thing.
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { startEmbeddedDatabase, startFleet, urlAt } from '../../support/fleet.ts';
import { RawClient, shown } from './raw-client.ts';

export const SCHEMA = [
  `CREATE TABLE items (id INT PRIMARY KEY, name VARCHAR(40) NOT NULL, price DECIMAL(8,2), added TIMESTAMP NULL)`,
  `INSERT INTO items SELECT seq, CONCAT('café ', seq), seq * 1.25, '2020-01-02 03:04:05' FROM seq_1_to_600`,
  `CREATE TABLE notes (id INT AUTO_INCREMENT PRIMARY KEY, body VARCHAR(8) UNIQUE)`,
  `CREATE TABLE kinds (id INT PRIMARY KEY, tiny TINYINT, big BIGINT UNSIGNED, exact DECIMAL(20,5), single FLOAT,
     twice DOUBLE, bits BIT(9), day DATE, moment DATETIME(6), span TIME(3), yr YEAR, word CHAR(5), story TEXT,
     raw VARBINARY(9), choice ENUM('a','b'), choices SET('a','b'), doc JSON, place POINT)`,
  `INSERT INTO kinds VALUES (1, -128, 18446744073709551615, -12345.678, 1.5, 1e-300, b'100000001', '2024-02-29',
     '2024-02-29 23:59:58.000123', '-38:59:59.500', 2155, 'é😀', 'it''s\\n\\\\', x'00ff27', 'b', 'a,b', '{"a": [1]}', POINT(1, 2))`,
  'INSERT INTO kinds (id) VALUES (2)',
  `CREATE PROCEDURE two_results(n INT) BEGIN SELECT n; SELECT name FROM items WHERE id <= n ORDER BY id; END`,
];

/** Starts both for the tests of a file. `setUp` is SQL to run after SCHEMA. */
export function useBench({ serverArguments = [], setUp = [], fleet: options = {} } = {}) {
  const clients = [];
  const bench = {
    database: undefined,
    fleet: undefined,
    /** A mysql2 connection straight to the database. */
    admin: undefined,
    url: (via, parts = {}) =>
      urlAt(bench.database.url, via === 'direct' ? new URL(bench.database.url).port : bench.proxy.mysql.port, parts),
    get proxy() {
      return bench.fleet.proxies[0];
    },
    async raw(via = 'proxy', options = {}) {
      const client = await RawClient.open(bench.url(via, options.account), options);
      clients.push(client);
      return client;
    },
    /** Runs SQL straight on the database, and brings the proxies up to date. */
    async change(...statements) {
      for (const sql of statements) await bench.admin.query(sql);
      await bench.fleet.settle();
    },
    /** How far `work` moves the proxy's counters. */
    async cost(work) {
      const before = bench.proxy.stats();
      const value = await work();
      const { hits, roundTrips } = bench.proxy.stats();
      return { value, hits: hits - before.hits, roundTrips: roundTrips - before.roundTrips };
    },
    /**
     * Runs a script on a direct connection and on two through the proxy, and expects the same bytes from each. A
     * script is a list of statements, or a function of a client and `say`, which records a reply. `between` is called
     * after each reply from the proxy. Resolves to the cost of the last run.
     */
    async same(script, { before = [], between, ...options } = {}) {
      const run = async (via) => {
        if (before.length > 0) await bench.change(...before);
        const client = await bench.raw(via, options);
        const transcript = [];
        const say = async (pending, label = '') => {
          const reply = await pending;
          transcript.push(`# ${label}`, ...shown(reply));
          if (via === 'proxy') await between?.();
          return reply;
        };
        if (typeof script === 'function') await script(client, say);
        else for (const sql of script) await say(client.query(sql), sql.slice(0, 200));
        // A reset has ended the session's transaction and locks by the time that the database answers it.
        await client.command([0x1f]).catch(() => undefined);
        client.socket.destroy();
        return transcript;
      };
      const direct = await run('direct');
      expect(await run('proxy'), 'cold').toEqual(direct);
      const warm = await bench.cost(() => run('proxy'));
      expect(warm.value, 'warm').toEqual(direct);
      return warm;
    },
  };

  beforeAll(async () => {
    bench.database = await startEmbeddedDatabase({ serverArguments });
    const client = await RawClient.open(bench.database.url);
    for (const sql of [...SCHEMA, ...setUp]) {
      const [first] = await client.query(sql);
      if (first[0] === 0xff) throw new Error(`${sql}: ${first}`);
    }
    client.socket.destroy();
    bench.fleet = await startFleet(bench.database.url, { proxies: 1, ...options });
    bench.admin = await bench.fleet.direct();
  });
  afterEach(() => {
    for (const { socket } of clients.splice(0)) socket.destroy();
  });
  afterAll(async () => {
    await bench.fleet?.stop();
    await bench.database?.stop();
  });
  return bench;
}
