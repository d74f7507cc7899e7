import type { Client, Outcome, QueryEvent } from '@nearside/proxy-node';
import Fastify from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { forgetReads } from '../measure/deployed.ts';
import { withReadMeter } from './read-meter.ts';
import { ReadWindow } from './read-window.ts';

async function meteredHost() {
  let listener: (event: QueryEvent) => void;
  const observe: Client['observe'] = (given) => {
    listener = given;
    return () => {};
  };
  const app = Fastify().register(
    withReadMeter(async () => {}, 'none'),
    { db: { observe } as Client },
  );
  onTestFinished(() => app.close());
  return {
    url: new URL(await app.listen({ host: '127.0.0.1', port: 0 })),
    read: (sql: string, outcome: Outcome) => listener({ sql, outcome, parameters: [], rows: [], inTransaction: false }),
    close: () => app.close(),
  };
}

test('it adds up the hosts, each once, and leaves out what came before the restart', async () => {
  const [a, b] = [await meteredHost(), await meteredHost()];
  const window = await ReadWindow.open([a.url, b.url, a.url]);
  a.read('warm-up only', 'miss');
  a.read('Q', 'miss');
  await window.restart();
  a.read('Q', 'hit');
  a.read('Q', 'miss');
  b.read('Q', 'miss');
  b.read('R', 'pass');
  expect(await window.close()).toMatchObject({
    overall: { reads: 4, hitRate: 0.25, idealHitRate: 0.5, needlessMisses: 1 },
    templates: [
      { sql: 'Q', reads: 3 },
      { sql: 'R', passes: 1 },
    ],
    warnings: [],
  });
});

test('once the data is loaded anew, a first miss is not needless', async () => {
  const host = await meteredHost();
  host.read('Q', 'miss');
  await forgetReads([host.url.href]);
  const window = await ReadWindow.open([host.url]);
  host.read('Q', 'miss');
  expect((await window.close()).overall).toMatchObject({ misses: 1, needlessMisses: 0 });
});

test('a host that is lost costs a warning, and the others still count', async () => {
  const [a, b] = [await meteredHost(), await meteredHost()];
  const window = await ReadWindow.open([a.url, b.url]);
  a.read('Q', 'hit');
  await b.close();
  expect(await window.close()).toMatchObject({
    overall: { reads: 1 },
    warnings: [expect.stringContaining(b.url.origin)],
  });
});
