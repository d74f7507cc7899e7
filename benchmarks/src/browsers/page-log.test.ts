import { expect, test } from 'vitest';
import { splitLatency } from './breakdown.ts';
import { PageLog } from './page-log.ts';

const serverTiming = 'app;dur=1.5, cache;dur=0.5, link;dur=100, home;desc="x";dur=2, db;dur=6, cdn;dur=3';
const route = { rttMs: 5, bitsPerSecond: 20e6, crossesHomeLink: false };

test.each([
  ['the browser link, on an unknown route', undefined, { browserLink: 19, homeLink: 100, queueing: 3 }],
  ['queueing, past what the link needs', route, { browserLink: 7, homeLink: 100, queueing: 15 }],
  [
    'the home link, if the page crossed it',
    { ...route, crossesHomeLink: true },
    { browserLink: 7, homeLink: 112, queueing: 3 },
  ],
])('time outside the host is %s', (_, known, parts) => {
  expect(splitLatency({ latencyMs: 130, lagMs: 1, bytes: 5000, serverTiming }, known)).toEqual({
    application: 1.5,
    cache: 0.5,
    database: 6,
    ...parts,
  });
});

test('figures cover failed pages too, and the parts add up to the mean', () => {
  const log = new PageLog();
  for (let latencyMs = 100; latencyMs >= 1; latencyMs--) {
    const error = latencyMs > 98 ? `slow ${latencyMs}` : undefined;
    log.add({
      interaction: 'A',
      dueMs: 0,
      lagMs: 0,
      latencyMs,
      breakdownMs: splitLatency({ latencyMs, lagMs: 0, bytes: 0, serverTiming: 'db;dur=1' }),
      error,
    });
  }
  expect(log.figures()).toMatchObject({
    pages: 100,
    errors: 2,
    sampleError: 'A: slow 100',
    latencyMs: { mean: 50.5, p50: 50, p90: 90, p99: 99 },
    breakdownMs: { browserLink: 49.5, database: 1 },
  });
});
