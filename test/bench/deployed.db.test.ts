// `nearside bench --url`, against a fleet of `nearside up`.
import { createConnection } from 'mysql2/promise';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { getJson, nearside } from '../support/command.ts';

let up;
let fleet;
beforeAll(async () => {
  up = nearside(['up', '--json', '--proxies', '1', '--app', 'bookstore']);
  fleet = await up.ready();
});
afterAll(() => up?.stop());

const bench = (line, name = 'bookstore') =>
  nearside(['bench', name, '--url', fleet.proxies[0].app, '--json', ...line.split(' ')]);
const reads = async () => (await getJson(`${fleet.proxies[0].app}/_bench/reads`)).overall;
async function untilBrowsing() {
  const before = (await reads()).reads;
  await expect.poll(async () => (await reads()).reads, { timeout: 60_000 }).toBeGreaterThan(before + 20);
}

test('a fleet that is not what the flags say is refused before any table is made', async () => {
  const [{ mysql, http }] = fleet.proxies;
  const direct = await createConnection(fleet.db);
  await direct.query('CREATE DATABASE other');
  const other = Object.assign(new URL(fleet.db), { pathname: '/other' }).href;
  for (const [line, cause, name] of [
    [`--db ${fleet.db}`, /hosts bookstore, and not auction/, 'auction'],
    [`--db ${other}`, /--db is other at .* but .* uses /],
    [`--db ${mysql}`, /--db is a proxy/],
    [`--admin-url ${http}`, /names no home/],
    [`--admin-url ${fleet.home.http},${http} --config strong`, /the fleet is bounded, and not strong/],
  ])
    expect(await bench(line, name).ended).toMatchObject({ code: 1, stderr: expect.stringMatching(cause) });
  const [made] = await direct.query(
    "SELECT 1 FROM information_schema.tables WHERE table_schema = 'other' OR table_comment LIKE '%auction'",
  );
  await direct.end();
  expect(made).toEqual([]);
});

test('a run that measured no page is no result', async () => {
  const empty = await bench('--browsers 1 --think-scale 1000 --warmup-seconds 0.2 --seconds 0.01').ended;
  expect(empty).toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('no page fell due') });

  const stopped = bench('--browsers 2 --think-scale 0.001 --warmup-seconds 600');
  await untilBrowsing();
  expect(await stopped.stop()).toMatchObject({
    code: 0,
    stdout: '',
    stderr: expect.stringContaining('before anything'),
  });
});

test('losing the database keeps what was measured', async () => {
  const run = bench(`--db ${fleet.db} --browsers 2 --think-scale 0.001 --warmup-seconds 0 --seconds 600`);
  await untilBrowsing();
  await up.stop();
  const { code, stdout } = await run.stop();
  expect(JSON.parse(stdout).violations).toEqual([expect.stringContaining('could not be checked')]);
  expect(code).toBe(1);
});
