import type { Client } from '@nearside/proxy-node';
import Fastify, { type FastifyReply } from 'fastify';
import { expect, onTestFinished, test } from 'vitest';
import { withReadMeter } from '../meter/read-meter.ts';
import type { Workload } from '../workload.ts';
import { type RunOptions, runBrowsers } from './run.ts';

/** Two interactions, each of which follows any link of the page on display. */
const workload = {
  name: 'maze',
  mixes: { even: { states: ['A', 'B'], start: 'A', transitions: { A: { A: 0.5, B: 0.5 }, B: { A: 1 } } } },
  defaults: { size: '', mix: 'even', browsers: 1, thinkScale: 0, seconds: 50, warmupSeconds: 0, seed: 1 },
  prepareSessions: async () => (random) => ({
    request: (_, { shown }) => ({ path: shown ? random.pick(shown.page.links('room')) : 'room?n=0' }),
  }),
} satisfies Partial<Workload> as unknown as Workload;

/** `onRequest` runs before each reply, and is told how many requests have come. */
async function maze(onRequest: (count: number, reply: FastifyReply) => unknown = () => {}) {
  const requests: string[] = [];
  const ports = new Set<number | undefined>();
  const application = withReadMeter(async (app) => {
    app.get('/room', async (request, reply) => {
      const count = requests.push(`${request.url} ${request.headers.cookie ?? 'new'}`);
      ports.add(request.socket.remotePort);
      await onRequest(count, reply);
      reply.header('server-timing', 'app;dur=0.001').header('set-cookie', `last=${count}; HttpOnly`);
      return ['a', 'b', 'c'].map((door) => `<a href="room?n=${count}${door}">door</a>`).join(' ');
    });
  }, workload.name);
  const db = { observe: () => () => {} } as unknown as Client;
  const app = Fastify({ forceCloseConnections: true }).register(application, { db });
  onTestFinished(() => app.close());
  return { url: await app.listen({ host: '127.0.0.1', port: 0 }), requests, ports };
}

/** Stops the run while the page after the last wanted one is under way. */
async function runPages(pages: number, options: Partial<RunOptions> = {}, failAt = 0) {
  const stop = new AbortController();
  const host = await maze((count, reply) => {
    if (count === failAt) reply.code(500);
    if (count > pages) stop.abort();
  });
  return { ...host, result: await runBrowsers({ workload, urls: [host.url], signal: stop.signal, ...options }) };
}

test('a browser follows the links and keeps the cookies it got, on one connection', async () => {
  const { requests, ports, result } = await runPages(20);
  expect(requests[0]).toBe('/room?n=0 new');
  expect(requests[20]).toMatch(/^\/room\?n=20[abc] last=20$/);
  expect(ports.size).toBe(1);
  expect(result).toMatchObject({ formatVersion: 1, pages: 20, errors: 0, stopped: true });
  expect(result.breakdownMs.application).toBeCloseTo(0.001, 6);
  expect(result.interactions.map(({ interaction }) => interaction)).toEqual(['A', 'B']);
  expect(JSON.parse(JSON.stringify(result))).toEqual(result);
});

test('the seed fixes the requests', async () => {
  const [first, again, other] = await Promise.all([1, 1, 2].map((seed) => runPages(20, { seed })));
  expect(again?.requests).toEqual(first?.requests);
  expect(other?.requests).not.toEqual(first?.requests);
});

test('a failed page is counted, and ends its session', async () => {
  const { requests, result } = await runPages(10, {}, 4);
  expect(result).toMatchObject({ pages: 10, errors: 1, sampleError: expect.stringContaining('HTTP 500') });
  expect(requests[4]).toBe('/room?n=0 new');
});

test('pages of the warm-up are left out, but its errors are told', async () => {
  const { result } = await runPages(10, { warmupSeconds: 50 }, 4);
  expect(result).toMatchObject({ pages: 0, errors: 0, throughput: 0, warnings: [expect.stringContaining('HTTP 500')] });
});

test('browsers are dealt over the URLs, and pages that outlast the run still count', async () => {
  let end: () => void;
  const ended = new Promise<void>((resolve) => {
    end = resolve;
  });
  const hosts = [await maze(() => ended), await maze(() => ended)];
  const result = await runBrowsers({
    workload,
    urls: hosts.map(({ url }) => url),
    browsers: 4,
    seconds: 1,
    onProgress: ({ done, total }) => done === total && end(),
  });
  expect(hosts.map(({ requests }) => requests.length)).toEqual([2, 2]);
  expect(result).toMatchObject({ pages: 4, stopped: false, measuredSeconds: 1, throughput: 4 });
});

test.each<[Partial<RunOptions>, string]>([
  [{ mix: 'odd' }, 'there is no mix named "odd"; use one of even'],
  [{ browsers: 0.5 }, 'the number of browsers cannot be 0.5'],
  [{ seconds: Number.NaN }, 'the measured time cannot be NaN'],
  [{ urls: ['localhost'] }, '"localhost" is not an HTTP URL'],
])('%o is refused', async (options, message) => {
  await expect(runBrowsers({ workload, urls: [(await maze()).url], ...options })).rejects.toThrow(message);
});

test('a URL that does not host the benchmark is refused', async () => {
  await expect(runBrowsers({ workload, urls: [`${(await maze()).url}/elsewhere`] })).rejects.toThrow('HTTP 404');
});
