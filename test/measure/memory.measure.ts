// A proxy's peak resident memory through ten budgets' worth of distinct queries, and with 5,000 idle connections.
// Linux only. The argument is the budget in MB.
import { readFileSync } from 'node:fs';
import { getJson } from '../support/command.ts';
import { round, withFleet } from './support.ts';

const budgetMb = Number(process.argv[2] ?? 64);
const CLIENTS = 5000;
const POOL = 20;
const megabytes = (pid, field) =>
  round(Number(new RegExp(`${field}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1024);

const figures = {};
for (const resultBytes of [200, 4000, 100_000]) {
  await withFleet(['--proxies', 1, '--cache-size', `${budgetMb}MB`], async ({ db, proxies: [proxy] }, connect) => {
    await (await connect(db)).query(
      `CREATE TABLE page (id INT PRIMARY KEY, body MEDIUMTEXT); INSERT INTO page VALUES (1, REPEAT('x', ${resultBytes}))`,
    );
    const clients = await Promise.all(Array.from({ length: 16 }, () => connect(proxy.mysql)));
    const idleMb = megabytes(proxy.pid, 'VmRSS');
    let queries = 0;
    let stats;
    do {
      const end = queries + Math.ceil(2 ** 23 / (resultBytes + 1000));
      await Promise.all(
        clients.map(async (client) => {
          while (queries < end) await client.query(`SELECT body FROM page WHERE id IN (1, ${++queries})`);
        }),
      );
      stats = await getJson(`${proxy.http}/api/stats`);
    } while (stats.evictions < 9 * stats.entries || stats.entries === 0);
    figures[`${resultBytes}-byte results`] = {
      queries,
      entries: stats.entries,
      'idle MB': idleMb,
      'peak MB': megabytes(proxy.pid, 'VmHWM'),
      'limit MB': 1.5 * budgetMb + 150,
    };
  });
}
console.table(figures);

await withFleet(['--proxies', 1, '--max-connections', POOL], async ({ db, home, proxies: [proxy] }, connect) => {
  const direct = await connect(db);
  await direct.query('CREATE TABLE visit (id INT PRIMARY KEY AUTO_INCREMENT, client INT)');
  const clients = [];
  while (clients.length < CLIENTS)
    clients.push(...(await Promise.all(Array.from({ length: 100 }, () => connect(proxy.mysql)))));
  const results = await Promise.allSettled(
    clients.map((client, at) => client.query('INSERT INTO visit (client) VALUES (?)', [at])),
  );
  console.table({
    'after one write each': {
      clients: (await getJson(`${proxy.http}/api/stats`)).clients,
      failed: results.filter(({ status }) => status === 'rejected').length,
      'pool connections': (await getJson(`${home.http}/api/stats`)).connections,
      'proxy MB': megabytes(proxy.pid, 'VmRSS'),
    },
  });
});
