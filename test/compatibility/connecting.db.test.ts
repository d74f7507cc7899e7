import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { mariadbClient } from '../../packages/cli/src/embedded/binaries.ts';
import { outcome, rows, startFleet } from '../support/fleet.ts';
import { useBench } from './support/bench.ts';
import { makeCertificate } from './support/certificates.ts';
import { errnoOf, shown, uint } from './support/raw-client.ts';

const directory = mkdtempSync(join(tmpdir(), 'nearside-tls-'));
afterAll(() => rmSync(directory, { recursive: true }));
const own = makeCertificate(directory, 'own', 'IP:127.0.0.1');
const foreign = makeCertificate(directory, 'foreign', 'DNS:localhost');

const ACCOUNTS = [
  { user: 'reader', password: 'secret' },
  { user: 'partial', password: '' },
];
const READER = { username: 'reader', password: 'secret' };
const PARTIAL = { username: 'partial', password: '' };
const READ = 'SELECT name FROM items WHERE id = 1';

const bench = useBench({
  serverArguments: [`--ssl-cert=${own.certFile}`, `--ssl-key=${own.keyFile}`],
  setUp: [
    "CREATE USER reader IDENTIFIED BY 'secret', partial, unlisted",
    'GRANT SELECT ON nearside.* TO reader, unlisted',
    'GRANT SELECT (id) ON items TO partial',
  ],
  fleet: { home: { accounts: ACCOUNTS, maxConnections: 2 } },
});

async function ownFleet(options, url = bench.database.url) {
  const fleet = await startFleet(url, { proxies: 1, ...options });
  onTestFinished(() => fleet.stop());
  return fleet;
}

const errnoOr = (value) => (work) =>
  work.then(
    () => value,
    (error) => error.errno ?? error.message,
  );

describe('logging in', () => {
  test.each([
    ['the right password', READER, {}],
    ['an empty password', PARTIAL, {}],
    ['a switch from an unknown plugin', READER, { plugin: 'client_unknown' }],
    ['no schema', { ...READER, pathname: '' }, {}],
    ['a wrong password', { ...READER, password: 'wrong' }, {}],
    ['a missing password', { ...READER, password: '' }, {}],
    ['a forbidden schema', { ...READER, pathname: '/mysql' }, {}],
    ['an unknown schema', { pathname: '/absent' }, {}],
  ])('with %s', async (_, account, options) => {
    const login = async (via) => shown((await bench.raw(via, { account, ...options })).login);
    expect(await login('proxy')).toEqual(await login('direct'));
  });

  test('an account that the home was not given is refused', async () => {
    for (const username of ['unlisted', '__proto__'])
      expect(errnoOf((await bench.raw('proxy', { account: { username, password: '' } })).login)).toBe(1045);
  });

  test('collations at login: common, binary, multi-byte, unusable and unknown', async () => {
    for (const collation of [8, 11, 13, 28, 33, 35, 46, 54, 63, 100, 224, 254, 255]) {
      const session = async (via) => {
        const client = await bench.raw(via, { collation });
        return errnoOf(client.login)
          ? 'refused'
          : shown(await client.query('SELECT @@collation_connection, name FROM items LIMIT 1'));
      };
      expect.soft(await session('proxy'), `collation ${collation}`).toEqual(await session('direct'));
    }
  });

  test('nothing is advertised that the database lacks, nor compression, local files or TLS without a key', async () => {
    const [{ offered }, direct] = [await bench.raw(), await bench.raw('direct')];
    expect(offered & ~direct.offered).toBe(0);
    expect(offered & ((1 << 5) | (1 << 7) | (1 << 11) | (1 << 27))).toBe(0);
  });

  test('change-user and reset start afresh', async () => {
    await bench.same(async (client, say) => {
      const probe = 'SELECT CURRENT_USER(), DATABASE(), @a, @@time_zone, @@collation_connection, LAST_INSERT_ID()';
      for (const restart of [() => client.command([0x1f]), () => client.changeUser('partial', '', 'nearside')]) {
        const statement = await client.prepare('DO 1');
        for (const sql of [
          READ,
          'USE mysql',
          "SET NAMES latin1, time_zone = '+01:00'",
          'SET @a = LAST_INSERT_ID(4)',
          'BEGIN',
        ])
          await client.query(sql);
        await say(restart());
        expect(errnoOf(await client.execute(statement))).toBe(1243);
        await say(client.query(probe));
        await say(client.query(READ));
        await client.query('USE nearside');
      }
    });
    expect(errnoOf(await (await bench.raw()).changeUser('reader', 'wrong', ''))).toBe(1045);
  });

  test('an account never gets what another has cached', async () => {
    await bench.same([READ], { account: READER });
    expect(await (await bench.raw('proxy', { account: PARTIAL })).cells(READ)).toBe(1143);
    expect((await bench.same([READ, 'SELECT id FROM items LIMIT 1'], { account: PARTIAL })).hits).toBe(1);
  });
});

describe('KILL', () => {
  const SLOW = 'SELECT COUNT(*) FROM items a, items b, items c, items d WHERE a.price + b.price > c.price + d.price';
  const running = async () =>
    (await rows(bench.admin, 'SELECT 1 FROM information_schema.processlist WHERE info = ?', [SLOW])).length;

  test.each(['direct', 'proxy'])('ends a query or a connection, of the same account only (%s)', async (via) => {
    const [victim, killer, stranger] = await Promise.all(
      [READER, READER, PARTIAL].map((account) => bench.raw(via, { account })),
    );
    const reply = victim.query(SLOW);
    await expect.poll(running).toBe(1);
    expect(await stranger.cells(`KILL QUERY ${victim.id}`)).toBe(1095);
    expect(await killer.cells(`KILL ${2 ** 31 + 5}`)).toBe(1094);
    expect(errnoOf(await killer.query(`KILL QUERY ${victim.id}`))).toBeUndefined();
    expect(errnoOf(await reply)).toBe(1317);
    expect(await victim.cells(READ)).toEqual([['café 1']]);
    expect(bench.fleet.home.stats()).toMatchObject({ idleConnections: bench.fleet.home.stats().connections });
    expect(errnoOf(await killer.command([0x0c], uint(victim.id, 4)))).toBeUndefined();
    await expect(victim.read()).rejects.toThrow('hung up');
  });

  test('reaches a statement that waits for a connection, and works while the pool is full', async () => {
    const [first, second, waiting, killer] = await Promise.all([1, 2, 3, 4].map(() => bench.raw()));
    await first.query('BEGIN');
    const slow = second.query(SLOW);
    await expect.poll(running).toBe(1);
    const queued = waiting.query("INSERT INTO notes (body) VALUES ('never')");
    await expect.poll(() => bench.fleet.home.stats().waiting).toBe(1);
    for (const { id } of [waiting, second]) await killer.query(`KILL QUERY ${id}`);
    expect([errnoOf(await queued), errnoOf(await slow)]).toEqual([1317, 1317]);
  });

  test('a session whose CONNECTION_ID() is killed at the database is ended', async () => {
    const client = await bench.raw();
    const [[thread]] = await client.cells('SELECT CONNECTION_ID()');
    await bench.admin.query(`KILL ${thread}`);
    expect(errnoOf(await client.query('DO 1'))).toBeDefined();
    await expect(client.read()).rejects.toThrow('hung up');
  });

  test('the read of a client that leaves is cancelled', async () => {
    const client = await bench.raw();
    client.post([0x03], SLOW);
    await expect.poll(running).toBe(1);
    client.socket.destroy();
    await expect.poll(running).toBe(0);
  });
});

describe('TLS', () => {
  test('to clients, with caching_sha2_password', async () => {
    const fleet = await ownFleet({ proxy: { tls: { ...own, required: true }, authPlugin: 'caching_sha2_password' } });
    const connection = await fleet.connect(0, { ssl: { ca: own.cert } });
    expect([await outcome(connection, READ), await outcome(connection, READ)]).toEqual(['miss', 'hit']);
    expect(await rows(connection, "SELECT REPEAT('x', 9000) FROM items")).toHaveLength(600);
    await connection.changeUser({});
    await expect(fleet.connect()).rejects.toMatchObject({ errno: 3159 });
    await expect(fleet.connect(0, { ssl: { ca: own.cert } }, { password: 'x' })).rejects.toMatchObject({ errno: 1045 });

    const { path, env } = await mariadbClient();
    const { username, password } = new URL(bench.database.url);
    const login = ['-h127.0.0.1', `-P${fleet.proxies[0].mysql.port}`, `-u${username}`, `-p${password}`];
    const args = ['--no-defaults', ...login, `--ssl-ca=${own.certFile}`, '--ssl-verify-server-cert', '-Ne', 'SELECT 7'];
    expect((await promisify(execFile)(path, args, { env })).stdout).toBe('7\n');
    connection.destroy();
    await expect.poll(() => fleet.proxies[0].stats().clients).toBe(0);
  });

  test('to the database, checking its certificate', async () => {
    const secured = (file) => `${bench.database.url}?ssl-ca=${encodeURIComponent(file)}`;
    const fleet = await ownFleet({}, secured(own.certFile));
    const connection = await fleet.connect(0, {}, { search: '' });
    expect((await rows(connection, "SHOW STATUS LIKE 'Ssl_version'"))[0].Value).toMatch(/^TLS/);
    const count = 'SELECT COUNT(*) AS n FROM notes';
    const [{ n }] = await rows(connection, count);
    await bench.admin.query("INSERT INTO notes (body) VALUES ('tls')");
    await fleet.settle();
    expect(await rows(connection, count)).toEqual([{ n: n + 1 }]);
    await expect(startFleet(secured(foreign.certFile))).rejects.toThrow(/certificate/);
  });
});

describe.each(['binlog', 'statements'])('with changes from %s', (changes) => {
  const user = `user_${changes}`;
  let password = 'first';
  let fleet;
  let writers;
  const connect = (given) => fleet.connect(0, {}, { username: user, password: given });
  const login = (given) => errnoOr('accepted')(connect(given));

  beforeAll(async () => {
    await bench.change(`CREATE USER ${user} IDENTIFIED BY '${password}'`, `GRANT SELECT ON kinds TO ${user}`);
    fleet = await startFleet(bench.database.url, { home: { changes, accounts: () => [{ user, password }] } });
    writers = { direct: bench.admin, proxy: await fleet.connect(1) };
  });
  afterAll(() => fleet?.stop());

  /** Without the binary log, what bypasses Nearside is found by polling. */
  async function eventually(via, check, expected) {
    const settled = () => fleet.settle().then(check);
    if (changes === 'statements' && via === 'direct') await expect.poll(settled).toEqual(expected);
    else expect(await settled()).toEqual(expected);
  }

  test.each(['direct', 'proxy'])('a REVOKE (%s) ends hits and prepared statements', async (via) => {
    await writers[via].query(`GRANT SELECT ON items TO ${user}`);
    await fleet.settle();
    const connection = await connect(password);
    await connection.execute(READ);
    await expect.poll(() => outcome(connection, READ)).toBe('hit');
    await writers[via].query(`REVOKE SELECT ON items FROM ${user}`);
    const read = () => Promise.all([connection.query(READ), connection.execute(READ)].map(errnoOr('rows')));
    await eventually(via, read, [1142, 1142]);
  });

  test.each([
    ['direct', (next) => `SET PASSWORD FOR ${user} = PASSWORD('${next}')`],
    ['direct', (next) => `ALTER USER ${user} IDENTIFIED BY '${next}'`],
    ['proxy', (next) => `SET PASSWORD FOR ${user} = PASSWORD('${next}')`],
  ])('a changed password (%s, %#) is refused, and the new one works once the home has it', async (via, statement) => {
    const old = password;
    const connection = await connect(old);
    await writers[via].query(statement(`${old}x`));
    await eventually(via, () => login(old), 1045);
    password = `${old}x`;
    await expect.poll(() => login(password)).toBe('accepted');
    expect(await login(old)).toBe(1045);
    expect(await rows(connection, 'SELECT COUNT(*) AS n FROM kinds')).toEqual([{ n: 2 }]);
  });
});
