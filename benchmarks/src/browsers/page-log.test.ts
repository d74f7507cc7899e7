import { expect, test } from 'vitest';
import { splitLatency } from './breakdown.ts';
import { PageLog } from './page-log.ts';

test('what Server-Timing does not explain is the browser link', () => {
  expect(
    splitLatency(120, 'app;dur=1.5, cache;dur=0.5, link;dur=100, home;desc="x";dur=2, db;dur=6, cdn;dur=3'),
  ).toEqual({
    browserLink: 10,
    app: 1.5,
    cache: 0.5,
    link: 100,
    home: 2,
    db: 6,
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
      breakdownMs: splitLatency(latencyMs, 'db;dur=1'),
      error,
    });
  }
  expect(log.figures()).toMatchObject({
    pages: 100,
    errors: 2,
    sampleError: 'A: slow 100',
    latencyMs: { mean: 50.5, p50: 50, p90: 90, p99: 99 },
    breakdownMs: { browserLink: 49.5, db: 1 },
  });
});
