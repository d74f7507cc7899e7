// sysbench point selects on a proxy, a bare replay server and MariaDB, and Redis GET, taking turns in one run.
// Needs sysbench, redis-server and redis-benchmark. Arguments go to `nearside up`.
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { freePort } from '../support/faulty-relay.ts';
import { startReplayServer } from './replay-server.ts';
import { percentile, round, timeMs, withFleet } from './support.ts';

const ROWS = 10_000;
const THREADS = 8;
/** Many short turns, each compared with its neighbours, since a shared machine's speed drifts. */
const SECONDS = 1;
const ROUNDS = 15;
const WARM_UP_ROUNDS = 6;
const run = async (command, args) => (await promisify(execFile)(command, args.map(String))).stdout;

await withFleet(['--proxies', 1, ...process.argv.slice(2)], async ({ db, proxies: [proxy] }, connect) => {
  const { port, username, password, pathname } = new URL(db);
  const proxyPort = new URL(proxy.mysql).port;
  const sysbench = (to, ...args) =>
    run('sysbench', [
      'oltp_point_select',
      '--mysql-host=127.0.0.1',
      `--mysql-port=${to}`,
      `--mysql-user=${username}`,
      `--mysql-password=${password}`,
      `--mysql-db=${pathname.slice(1)}`,
      `--table-size=${ROWS}`,
      '--rand-type=uniform',
      ...args,
    ]);
  const perSecond = async (to, mode) =>
    Number(
      /queries:.*\(([\d.]+) per/.exec(
        await sysbench(to, `--db-ps-mode=${mode}`, `--threads=${THREADS}`, `--time=${SECONDS}`, 'run'),
      )[1],
    );
  await sysbench(port, 'prepare');

  const direct = await connect(db);
  const replay = startReplayServer(Number(port));
  await once(replay, 'listening');
  const redisPort = await freePort();
  const redis = spawn('redis-server', ['--port', `${redisPort}`, '--bind', '127.0.0.1', '--save', ''], {
    stdio: 'ignore',
  });
  const redisBenchmark = (command) =>
    run('redis-benchmark', [
      '-h',
      '127.0.0.1',
      '-p',
      redisPort,
      '-c',
      THREADS,
      '-n',
      100_000,
      '-r',
      ROWS,
      '-d',
      120,
      '-t',
      command,
      '--csv',
    ]);
  const withQueryCache = async (mode) => {
    await direct.query('SET GLOBAL query_cache_size = 67108864, GLOBAL query_cache_type = ON');
    await perSecond(port, mode);
    return perSecond(port, mode).finally(() =>
      direct.query('SET GLOBAL query_cache_size = 0, GLOBAL query_cache_type = OFF'),
    );
  };
  try {
    const figures = {};
    for (const [name, mode] of Object.entries({ text: 'disable', prepared: 'auto' })) {
      const ports = { 'Nearside hits': proxyPort, 'bare replay': replay.address().port, MariaDB: port };
      const rates = Object.fromEntries(Object.keys(ports).map((subject) => [subject, []]));
      for (let turn = -WARM_UP_ROUNDS; turn < ROUNDS; turn++) {
        for (const [subject, to] of Object.entries(ports).slice(0, turn < 0 ? 2 : 3))
          rates[subject].push(await perSecond(to, mode));
      }
      const medians = Object.fromEntries(
        Object.entries(rates).map(([subject, list]) => [subject, Math.round(percentile(list.slice(-ROUNDS), 0.5))]),
      );
      const ratios = rates['Nearside hits'].map((rate, turn) => rate / rates['bare replay'][turn]).slice(-ROUNDS);
      figures[name] = { ...medians, 'hits / bare': round(percentile(ratios, 0.5), 2) };
    }

    const through = await connect(proxy.mysql);
    const misses = {};
    for (const [at, method] of ['query', 'execute'].entries()) {
      const times = [[], []];
      for (let id = 1; id <= ROWS; id++) {
        const sql = `SELECT c AS c${at} FROM sbtest1 WHERE id = ?`;
        for (const [side, connection] of [direct, through].entries())
          times[side].push(await timeMs(() => connection[method](sql, [id])));
      }
      const [base, miss] = times.map((list) => percentile(list.slice(ROWS / 2), 0.5));
      misses[at ? 'prepared' : 'text'] = {
        'direct, ms': round(base, 3),
        'miss, ms': round(miss, 3),
        'added, ms': round(miss - base, 3),
      };
    }

    figures.text['query cache'] = Math.round(await withQueryCache('disable'));
    figures.prepared['query cache'] = Math.round(await withQueryCache('auto'));
    await redisBenchmark('set');
    figures.text['Redis GET'] = Math.round(Number(/"GET","([\d.]+)"/.exec(await redisBenchmark('get'))[1]));
    console.table(figures);
    console.table(misses);
  } finally {
    redis.kill();
    replay.close();
  }
});
