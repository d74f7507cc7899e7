// `nearside bench` and `nearside report`, as processes.
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { describeSetup, formatResults, hasFailed, parseResults, workloads } from '../../benchmarks/src/index.ts';
import { describeCapacity } from '../../benchmarks/src/report/comparison.ts';
import { benchOptions } from '../../packages/cli/src/bench/flags.ts';
import { planRuns } from '../../packages/cli/src/bench/plan.ts';
import { nearside } from '../support/command.ts';

const directory = mkdtempSync(join(tmpdir(), 'nearside-bench-'));
const file = (name) => join(directory, name);
afterAll(() => rmSync(directory, { recursive: true }));

function plan(line) {
  const command = new Command().exitOverride().configureOutput({ writeErr() {} });
  for (const option of benchOptions()) command.addOption(option);
  return planRuns(workloads.bookstore, command.parse(line.split(' '), { from: 'user' }).opts());
}

test('lists multiply, but only Nearside has strategies', () => {
  const runs = plan('--config centralized,strong --strategy black-box,full-access --proxies 1,2 --browsers 5,10,5');
  expect(runs).toHaveLength((1 + 2) * 2 * 2);
});

test("runs that differ in the nodes' flags are told apart", () => {
  const runs = plan('--config centralized,bounded --cache-size 16KB --spare-costly --max-connections 5');
  expect(runs.map(({ setup }) => describeSetup(setup))).toEqual([
    'centralized, 3 sites, maxConnections 5',
    'bounded, 3 sites, maxConnections 5, cacheSize 16384, spareCostly',
  ]);
});

test('a second benchmark is refused by name', async () => {
  expect((await nearside(['bench', 'bookstore', 'auction']).ended).stderr).toContain('"auction" is a second benchmark');
});

test.each([
  ['--config bounded,cdn', 'Give one or more of centralized'],
  ['--mix browsing,odd', 'no mix named "odd"'],
  ['--size huge', 'no size named "huge"'],
  ['--variant odd', 'no variant named "odd"'],
  ['--seconds 0', 'the measured time cannot be 0'],
  ['--browsers 5,', 'Give a whole number'],
  ['--config ttl --strategy black-box', 'bear only on bounded and strong'],
  ['--ttl-seconds 5', 'bears only on ttl'],
  ['--config query-cache --db mysql://a:b@127.0.0.1/c', 'only on the embedded database'],
  ['--url http://127.0.0.1 --wan-ms 5', 'cannot be used with'],
  ['--url http://127.0.0.1 --config ttl', 'a deployed fleet has one configuration'],
])('%s is refused by the plan', (line, message) => {
  expect(() => plan(line)).toThrow(message);
});

test('an output that cannot be written is refused before anything starts', async () => {
  const { code, stderr } = await nearside(['bench', 'bookstore', '--output', file('absent/a.csv')]).ended;
  expect(stderr).toMatch(/^nearside: cannot write .*\n$/);
  expect(code).toBe(1);
});

describe('a sweep', () => {
  let runs;
  beforeAll(async () => {
    const options =
      '--config query-cache,ttl --proxies 1 --wan-ms 2 --wan-mbps 50 --browsers 4 --think-scale 0.001 --warmup-seconds 0 --seconds 1.5 --json';
    const { code, stdout, stderr } = await nearside([
      ...['bench', 'bookstore', ...options.split(' ')],
      ...['--output', file('sweep.json')],
    ]).ended;
    if (code !== 0) throw new Error(stderr + stdout);
    runs = parseResults(stdout, 'the output');
  });

  test('measures each configuration', () => {
    const [centralized, ttl] = runs;
    expect(centralized).toMatchObject({ audit: null, invalidation: null });
    expect(centralized.hits).toBeGreaterThan(0);
    expect(centralized.hitRate).toBeCloseTo(
      (centralized.database.queryCacheHitsPerPage * centralized.pages) / centralized.reads,
    );
    expect(ttl).toMatchObject({ audit: { failure: null }, database: { queryCacheHitsPerPage: 0 } });
    expect(ttl.misses).toBeGreaterThan(0);
    for (const { errors, violations, breakdownMs, latencyMs, database, links } of runs) {
      expect({ errors, violations }).toEqual({ errors: 0, violations: [] });
      expect(Object.values<number>(breakdownMs).reduce((sum, ms) => sum + ms)).toBeCloseTo(latencyMs.mean);
      for (const figure of [breakdownMs.homeLink, breakdownMs.database, database.cpuMsPerPage, links[0].utilisation])
        expect(figure).toBeGreaterThan(0);
    }
  });

  test('is reported from saved files, whose text stays text', async () => {
    const text = `=SUM(1,"2")<script>${'x'.repeat(200)}`;
    const odd = { ...runs[0], sampleError: text, templates: [{ ...runs[0].templates[0], sql: text }] };
    writeFileSync(file('odd.json'), JSON.stringify(odd));
    const outputs = ['--output', file('all.csv'), '--output', file('all.html')];
    const { stdout } = await nearside(['report', file('sweep.json'), file('odd.json'), ...outputs]).ended;
    expect(`${stdout}${formatResults([odd])}`.split('\n').filter((line) => line.length > 100)).toEqual([]);
    const csv = readFileSync(file('all.csv'), 'utf8').trimEnd().split('\r\n');
    expect(csv).toHaveLength(4);
    expect(csv[3]).toContain(`,"'=SUM(1,""2"")<script>x`);
    const page = readFileSync(file('all.html'), 'utf8');
    expect(page).toContain('&lt;script&gt;');
    expect(page).not.toMatch(/<script|NaN|Infinity|undefined|\b(src|href)=/);
  });

  test('is not read back if it is damaged or newer', () => {
    const read = (changes) => () => parseResults(JSON.stringify({ ...runs[0], ...changes }), 'a.json');
    expect(read({ hitRate: '1' })).toThrow('a.json: hitRate:');
    expect(read({ formatVersion: 2 })).toThrow('upgrade Nearside');
  });

  test('fails on a read outside the promise, unless it ran ttl', () => {
    const stale = { ...runs[1], audit: { ...runs[1].audit, outsidePromise: 1 } };
    expect(hasFailed(stale)).toBe(false);
    expect(hasFailed({ ...stale, setup: { ...stale.setup, configuration: 'bounded' } })).toBe(true);
  });

  test('brackets the capacity by the first load that is too slow', () => {
    const at = (browsers, p90) => ({ ...runs[0], limits: ['home link 1'], settings: { browsers }, latencyMs: { p90 } });
    expect(describeCapacity({ label: '', runs: [at(10, 100), at(20, 2500), at(30, 1900)] })).toBe(
      'at least 10, fewer than 20 (saturated: home link 1)',
    );
  });
});
