// CHAOS=full runs the faults for longer, at the default lease, and also holds each recovery to 5 s.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { getJson } from '../support/command.ts';
import { deploy } from './deployment.ts';
import { client, SCHEMA, startLoad } from './load.ts';

const full = process.env.CHAOS === 'full';
const boundMs = full ? 2000 : 800;
/** Long enough to outlast a lease; in the full run, also the time after which a silent link is given up. */
const faultMs = full ? 6000 : 1200;
const bulkRows = full ? 1_000_000 : 200_000;

describe.each(['bounded', 'strong'])('%s', (consistency) => {
  let system;
  let load;
  let direct;
  const figures = {};
  beforeAll(async () => {
    system = await deploy(['--consistency', consistency, '--max-staleness-ms', `${boundMs}`]);
    direct = client(system.database.url);
    await direct(SCHEMA);
    load = startLoad(system, { strong: consistency === 'strong', boundMs });
    await untilHits();
  });
  afterAll(async () => {
    if (full) console.table(figures);
    await system?.stop();
  });

  const untilHits = () =>
    Promise.all(
      system.proxies.map(async ({ url }) => {
        const send = client(url);
        const isHit = async () => {
          await send('SELECT account FROM owner WHERE id = 0');
          return (await send('SHOW NEARSIDE STATUS'))[0].outcome === 'hit';
        };
        while (!(await isHit().catch(() => false))) await sleep(20);
      }),
    );
  const during = async (begin, end) => {
    await begin();
    await sleep(faultMs);
    await end();
  };
  const silence = (relays, ...kinds) =>
    during(...[kinds, []].map((now) => () => relays.map((relay) => relay.silence(...now))));
  const signal = (pids, first, second) =>
    during(...[first, second].map((name) => () => pids.map((pid) => process.kill(pid, name))));
  const repeatedly = async (action) => {
    for (const endMs = performance.now() + faultMs; performance.now() < endMs; await sleep(300)) await action();
  };
  const peerRelays = () => system.proxies.map(({ fromPeers }) => fromPeers);
  const homeRelays = () => system.proxies.map(({ toHome }) => toHome);

  const faults = {
    'gossip lost, repeated and reordered': () =>
      signal(
        system.proxies.map(({ pid }) => pid),
        'SIGUSR2',
        'SIGUSR2',
      ),
    'the overlay silent while connected': () => silence([...peerRelays(), ...homeRelays()], 'other'),
    'proxies cut off from their peers': () => silence(peerRelays(), 'other'),
    'a proxy cut off from the home': () => silence(homeRelays().slice(0, 1), 'link', 'other'),
    'a proxy cut off from both': () => silence([homeRelays()[1], ...peerRelays()], 'link', 'other'),
    'links reset': () => repeatedly(() => homeRelays().map((relay) => relay.reset())),
    async 'a frozen proxy'() {
      const { pid } = system.proxies[2];
      await load.readAll(2);
      let reading;
      await during(
        () => process.kill(pid, 'SIGSTOP'),
        async () => {
          // These wait in its sockets, beside the invalidations that it has missed.
          reading = load.readAll(2);
          await sleep(20);
          process.kill(pid, 'SIGCONT');
        },
      );
      await reading;
    },
    'a frozen home': () => signal([system.home.pid], 'SIGSTOP', 'SIGCONT'),
    'a frozen database': () => signal([system.database.pid], 'SIGSTOP', 'SIGCONT'),
    async 'a home restart that one proxy does not notice'() {
      homeRelays()[0].silence('link', 'other');
      await system.home.stop('SIGKILL');
      await during(system.restartHome, () => homeRelays()[0].silence());
    },
    async 'a database killed and restarted'() {
      await system.database.restart({ kill: true });
      direct = client(system.database.url);
    },
    "the home's database connections reset": () => repeatedly(system.toDatabase.reset),
    'the binary log rotated and purged': () =>
      repeatedly(() => direct('FLUSH BINARY LOGS; PURGE BINARY LOGS BEFORE NOW() + INTERVAL 1 DAY')),
    'a stalled log reader': () => silence([system.toDatabase], 'binlog'),
    async 'a stalled log reader whose log is purged'() {
      const stalled = silence([system.toDatabase], 'binlog');
      await repeatedly(() => direct('FLUSH BINARY LOGS; PURGE BINARY LOGS BEFORE NOW() + INTERVAL 1 DAY'));
      await stalled;
    },
    async 'commits that are logged before they are visible'() {
      // With no replica to answer, each time this is turned on the next commits wait out the timeout.
      await direct(
        "SET GLOBAL rpl_semi_sync_master_wait_point = 'AFTER_SYNC', GLOBAL rpl_semi_sync_master_timeout = 200",
      );
      await repeatedly(() =>
        direct('SET GLOBAL rpl_semi_sync_master_enabled = 0; SET GLOBAL rpl_semi_sync_master_enabled = 1'),
      );
      const [{ Value: stalls }] = await direct("SHOW GLOBAL STATUS LIKE 'Rpl_semi_sync_master_no_times'");
      await direct('SET GLOBAL rpl_semi_sync_master_enabled = 0');
      expect(Number(stalls)).toBeGreaterThan(0);
    },
    async 'a huge transaction'() {
      const [near, far] = system.proxies.map(({ url }) => client(url));
      const count = async (send) => (await send('SELECT COUNT(*) AS n FROM bulk WHERE id > ?', [bulkRows - 10]))[0].n;
      const megabytes = async () =>
        Math.round((await getJson(`${system.home.http}/api/stats`)).residentBytes / 2 ** 20);
      const before = await megabytes();
      expect([await count(near), await count(far)]).toEqual([0, 0]);
      await near(`INSERT INTO bulk SELECT seq FROM seq_1_to_${bulkRows}`);
      expect(await count(near)).toBe(10);
      if (consistency === 'bounded') await sleep(boundMs);
      expect(await count(far)).toBe(10);
      figures['home MB around the huge transaction'] = { before, after: await megabytes() };
    },
  };

  test.each(Object.keys(faults))('%s', async (name) => {
    await faults[name]();
    const endedMs = performance.now();
    await untilHits();
    figures[name] = { hitsResumeMs: Math.round(performance.now() - endedMs) };
    const { acknowledged } = load.tally;
    await expect.poll(() => load.tally.acknowledged).toBeGreaterThan(acknowledged + 8);
    expect(load.violations.splice(0)).toEqual([]);
    if (full) expect(figures[name].hitsResumeMs).toBeLessThan(5000);
  });

  test('no acknowledged write was lost, none was applied twice, and none that was refused took effect', async () => {
    expect(await load.stop()).toEqual([]);
    expect(load.violations).toEqual([]);
    const stats = await Promise.all(system.proxies.map(({ http }) => getJson(`${http}/api/stats`)));
    const hits = stats.reduce((sum, proxy) => sum + proxy.hits, 0);
    if (full) console.log({ ...load.tally, hits });
    expect(hits).toBeGreaterThan(load.tally.reads / 10);
    expect(load.tally.refused + load.tally.inDoubt).toBeGreaterThan(0);
  });
});
