import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { readFile, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { inspect } from 'node:util';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { FREE_PORT, startEmbeddedDatabase, startFleet } from '../support/fleet.ts';
import { CACHED, get } from './support.ts';

const directory = mkdtempSync(join(tmpdir(), 'nearside-pages-'));
const file = (name) => join(directory, name);
const STOCK = 'SELECT stock FROM book WHERE id = ?';
const runs = { book: 0, logged: 0 };
let gate: Promise<unknown> | undefined;

/** Each tells who is asking by another route to the request. */
const WHO = {
  header: (request) => request.headers.authorization,
  raw: (request) => request.raw.headers.authorization,
  membership: (request) => ('authorization' in request.headers ? request.headers.authorization : ''),
  later: async (request) => {
    await new Promise((resume) => setTimeout(resume, 1));
    return request.headers.authorization;
  },
  hook: (request) => request.who,
  spread: (request) => ({ ...request.headers }).authorization,
  list: (request) => request.raw.rawHeaders[request.raw.rawHeaders.indexOf('authorization') + 1],
  printed: (request) => /authorization: '(\w+)'/.exec(inspect(request.headers))[1],
  distinct: (request) => request.raw.headersDistinct.authorization[0],
};

const UNSTORABLE = {
  write: [({ db }) => db.update('UPDATE visit SET n = n + 1'), 'it wrote to the database'],
  unawaited: [({ db }) => void db.query('SELECT n FROM visit WHERE n > ?', [Math.random()]), 'did not wait'],
  transaction: [({ db }) => db.transaction((tx) => tx.query(STOCK, [1])), 'it ran in a transaction'],
  clock: [({ db }) => db.query('SELECT NOW()'), 'NOW reads the clock'],
  failure: [({ db }) => db.query('SELECT absent FROM book').catch(() => 0), 'one of its statements failed'],
  cookie: [({ reply }) => void reply.header('set-cookie', 'a=b'), 'it set a cookie'],
  rawCookie: [({ reply }) => void reply.raw.setHeader('Set-Cookie', 'a=b'), 'it set a cookie'],
  private: [({ reply }) => void reply.header('cache-control', 'Private, max-age=9'), 'Cache-Control forbids'],
  padded: [({ reply }) => void reply.header('cache-control', ' private'), 'Cache-Control forbids'],
  vary: [({ reply }) => void reply.header('vary', '*'), 'varies on everything'],
  error: [() => Promise.reject(new Error('no')), 'its status was 500'],
  fileWrite: [() => writeFile(file('out'), ''), 'it wrote a file'],
  network: [({ port }) => fetch(`http://127.0.0.1:${port}/plain`).then((reply) => reply.text()), 'used the network'],
  inject: [({ app }) => app.inject('/book/2'), 'it made a request to its own application'],
  program: [() => execFileSync('true'), 'it ran a program'],
};

async function application(app, { db }) {
  app.get('/plain', async () => 'plain');
  app.get('/book/:id', CACHED, async ({ params }) => {
    runs.book++;
    const [book] = await db.query(STOCK, [Number(params.id)]);
    await gate;
    return `${book?.stock}`;
  });
  app.get('/pair', CACHED, () =>
    db.snapshot((tx) => Promise.all([8, 9].map((id) => tx.query(`/* a */ ${STOCK}`, [id])))),
  );
  app.get('/search', CACHED, async ({ query }) => `${query.q}`);
  app.get('/printed', CACHED, async ({ query }) => inspect(query));
  app.get(
    '/typed',
    { ...CACHED, schema: { querystring: { type: 'object', properties: { n: { type: 'integer', default: 7 } } } } },
    async ({ query }) => `${query.n + 1}`,
  );
  app.get('/echo', CACHED, async (request) => request.url);
  app.get('/address', CACHED, async (request) => request.ip);
  app.get('/logged', { ...CACHED, onResponse: async () => runs.logged++ }, async () => 'logged');
  app.get('/sometimes', CACHED, async ({ query, headers }) => (query.mine ? `${headers.cookie}` : 'public'));
  app.get('/stream', CACHED, (_, reply) => reply.type('text/x-mine').send(Readable.from(['é', 'b'])));
  app.get('/large', CACHED, async () => 'x'.repeat(200_000));
  app.get('/brief', CACHED, (_, reply) => reply.header('cache-control', 's-maxage=1').send(`${Math.random()}`));
  app.get('/sync', CACHED, async () => (existsSync(file('sync')) ? readFileSync(file('sync'), 'utf8') : 'none'));
  app.get('/async', CACHED, () => readFile(file('async'), 'utf8').catch(() => 'none'));
  const onRequest = async (request) => Object.assign(request, { who: request.headers.authorization }) && undefined;
  for (const [name, who] of Object.entries(WHO))
    app.get(`/who/${name}`, { ...CACHED, onRequest: name === 'hook' ? onRequest : [] }, async (request) =>
      who(request),
    );
  for (const [name, [act]] of Object.entries<[(tools) => unknown, string]>(UNSTORABLE)) {
    app.get(`/never/${name}`, CACHED, async (_, reply) => {
      await act({ app, db, reply, port: far.hosted.port });
      return 'done';
    });
  }
  app.get('/afterwards', CACHED, (_, reply) => {
    reply.send('done');
    db.update('UPDATE visit SET n = n + 1');
  });
}

let database;
let fleet;
let direct;
let near;
let far;
beforeAll(async () => {
  database = await startEmbeddedDatabase();
  const proxy = { hosted: { application, listen: FREE_PORT }, maxEntryBytes: 100_000 };
  fleet = await startFleet(database.url, { home: { consistency: 'bounded' }, proxy });
  [near, far] = fleet.proxies;
  direct = await fleet.direct({ multipleStatements: true });
  await direct.query(`CREATE TABLE book (id INT PRIMARY KEY, stock INT, note TEXT); CREATE TABLE visit (n INT);
    INSERT INTO book SELECT seq, 5, '' FROM seq_1_to_20; INSERT INTO visit VALUES (0)`);
  await fleet.settle();
});
afterAll(async () => {
  await fleet?.stop();
  await database?.stop();
  rmSync(directory, { recursive: true });
});

const seen = async (path, headers?, proxy = near) => {
  const { how, body } = await get(proxy, path, headers);
  return `${how} ${body}`;
};
const why = (kind, subject, proxy = near) => proxy.why({ kind, subject }).findings;

describe('a page', () => {
  test('is served without its handler until a write affects what it read', async () => {
    expect([await seen('/book/1'), await seen('/book/1', {}, far)]).toEqual(['miss 5', 'miss 5']);
    await near.client.update("UPDATE book SET stock = stock + (id = 2), note = 'x'");
    const before = runs.book;
    expect([await seen('/book/1'), runs.book]).toEqual(['hit 5', before]);

    await near.client.update('UPDATE book SET stock = 4 WHERE id = 1');
    expect(await seen('/book/1')).toBe('miss 4');
    await expect.poll(() => seen('/book/1', {}, far)).toBe('hit 4');
    await direct.query('DELETE FROM book WHERE id = 1');
    await expect.poll(() => seen('/book/1')).toBe('hit undefined');
  });

  test('follows a version token from another proxy', async () => {
    for (const _ of [1, 2, 3]) await get(far, '/book/3');
    await near.client.update('UPDATE book SET stock = 0 WHERE id = 3');
    expect((await get(far, '/book/3', { 'nearside-version': near.client.version() })).body).toBe('0');
  });

  test('is not stored if a write overtakes its handler', async () => {
    const { promise, resolve } = Promise.withResolvers();
    gate = promise;
    const response = get(near, '/book/4');
    await expect.poll(() => why('sql', 'SELECT stock FROM book WHERE id = 4')[0]?.held).toBe(1);
    await near.client.update('UPDATE book SET stock = 6 WHERE id = 4');
    gate = undefined;
    resolve();
    expect([(await response).body, await seen('/book/4')]).toEqual(['5', 'miss 6']);
  });

  test('may be built in a snapshot, from statements with comments', async () => {
    await expect.poll(async () => (await get(near, '/pair')).how).toBe('hit');
    await near.client.update('UPDATE book SET stock = 1 WHERE id = 9');
    expect(JSON.parse((await get(near, '/pair')).body)).toEqual([[{ stock: 5 }], [{ stock: 1 }]]);
  });

  test('keeps its headers, and answers HEAD and If-None-Match', async () => {
    const first = await get(near, '/stream');
    const { etag } = first.headers;
    const headers = { etag, 'content-type': 'text/x-mine', 'content-length': '3' };
    expect(await get(near, '/stream')).toMatchObject({ how: 'hit', body: 'éb', headers });
    expect(await get(near, '/stream', {}, { method: 'HEAD' })).toMatchObject({ how: 'hit', body: '', headers });
    expect(await get(near, '/stream', { 'if-none-match': `"a", ${etag}` })).toMatchObject({ status: 304, body: '' });
  });

  test('runs its onResponse hook at every hit', async () => {
    for (const _ of [1, 2, 3, 4]) await get(near, '/logged');
    await expect.poll(() => runs.logged).toBe(4);
  });

  test('lives no longer than its Cache-Control says', async () => {
    const { body } = await get(near, '/brief');
    await expect.poll(async () => (await get(near, '/brief')).body).not.toBe(body);
  });

  test.each(['sync', 'async'])(
    'goes when a file that it read (%s) is made, edited, replaced or deleted',
    async (name) => {
      const settles = (text) => expect.poll(() => seen(`/${name}`)).toBe(`hit ${text}`);
      await settles('none');
      for (const text of ['one', 'two']) {
        writeFileSync(file(name), text);
        await settles(text);
      }
      writeFileSync(file('next'), 'six');
      renameSync(file('next'), file(name));
      await settles('six');
      expect(why('file', name)).toMatchObject([{ name: `/${name}`, lastDrop: { cause: `a change to ${file(name)}` } }]);
      rmSync(file(name));
      await settles('none');
    },
  );
});

describe('request fields', () => {
  test.each(Object.keys(WHO))("keep one user's page from another, when read by %s", async (name) => {
    const users = ['ann', 'bo', 'ann', 'bo', 'ann', 'cy'];
    const responses = [];
    for (const authorization of users) responses.push(await get(near, `/who/${name}`, { authorization }));
    expect(responses.map(({ body }) => body)).toEqual(users);
    expect(responses[3].how).toBe(['spread', 'list', 'printed', 'distinct'].includes(name) ? 'refused' : 'hit');
  });

  test('split the cache only if they were read', async () => {
    await get(near, '/search?q=a&utm=1', { cookie: 'a=1' });
    expect(await seen('/search?utm=2&q=a', { cookie: 'a=2' })).toBe('hit a');
    expect([await seen('/search?q=b'), await seen('/search?q=a&q=b'), await seen('/search')]).toEqual([
      'miss b',
      'miss a,b',
      'miss undefined',
    ]);
    expect([await seen('/echo?1'), await seen('/echo?2'), await seen('/echo?1')]).toEqual([
      'miss /echo?1',
      'miss /echo?2',
      'hit /echo?1',
    ]);
  });

  test('are seen through a schema, and by util.inspect', async () => {
    const paths = ['/typed?n=1', '/typed', '/typed?n=1&x=1', '/printed?a=1', '/printed?a=2'];
    const answers = [];
    for (const path of paths) answers.push(await seen(path));
    expect(answers).toEqual(['miss 2', 'miss 8', 'hit 2', "miss { a: '1' }", "miss { a: '2' }"]);
  });

  test('may differ between the requests of one route', async () => {
    for (const cookie of ['ann', 'bo', 'ann']) {
      expect((await get(near, '/sometimes?mine=1', { cookie })).body).toBe(cookie);
      expect(await seen('/sometimes', { cookie })).toMatch(cookie === 'bo' ? 'hit public' : 'public');
    }
  });

  test("include the client's address", async () => {
    for (const localAddress of ['127.0.0.1', '127.0.0.2', '127.0.0.1'])
      expect((await get(near, '/address', {}, { localAddress })).body).toBe(localAddress);
  });

  test('include what chose the route', async () => {
    const tenants = async (app) => {
      for (const site of ['a', 'b'])
        app.get('/', { ...CACHED, constraints: { host: new RegExp(`^${site}`) } }, async () => site);
    };
    const other = await startFleet(database.url, {
      proxies: 1,
      proxy: { hosted: { application: tenants, listen: FREE_PORT } },
    });
    onTestFinished(other.stop);
    const answers = [];
    for (const site of 'aaabbba') answers.push(await seen('/', { host: `${site}.test` }, other.proxies[0]));
    expect(answers).toEqual(['miss a', 'hit a', 'hit a', 'miss b', 'hit b', 'hit b', 'hit a']);
  });
});

describe('a response is not stored', () => {
  test.each(Object.entries(UNSTORABLE))('after a %s', async (name, [, reason]) => {
    await get(near, `/never/${name}`);
    expect((await get(near, `/never/${name}`)).how).not.toBe('hit');
    expect(why('url', `/never/${name}`)[0].reason).toContain(reason);
  });

  test('if its route has not opted in, it is too large, or its handler writes after sending it', async () => {
    for (const path of ['/plain', '/large', '/afterwards']) await get(near, path);
    expect(await seen('/plain')).toBe('bypass plain');
    expect(why('url', '/large')).toMatchObject([{ held: 0, reason: 'it is too large' }]);
    expect(why('url', '/afterwards')).toMatchObject([{ held: 0, reason: 'it wrote to the database' }]);
  });
});

describe('lineage', () => {
  test('goes from a page or a result to what it read and what dropped it, and back from a table', async () => {
    await get(near, '/book/12');
    await near.client.update('UPDATE book SET stock = 2 WHERE id = 12');
    for (const _ of [1, 2]) await get(near, '/book/12');
    const lastDrop = { cause: expect.stringMatching(/^an update of \w+\.book\.stock, at version \d+$/) };
    expect(why('url', '/book/12')).toMatchObject([
      { kind: 'page', held: 1, hits: 1, builtFrom: [`query ${STOCK}`], lastDrop },
    ]);
    expect(why('sql', 'select `stock` from book where id=12;')).toMatchObject([
      { name: STOCK, held: 1, builtFrom: [expect.stringMatching(/^table \w+\.book \(id, stock\)$/)], lastDrop },
    ]);
    expect(why('sql', 'SELECT stock FROM book WHERE id = 13')).toMatchObject([{ held: 0, lastDrop: undefined }]);
    expect(why('table', 'book').map(({ name }) => name)).toEqual(expect.arrayContaining([STOCK, '/book/12']));
    expect([why('table', 'ook'), why('url', '/book/13')]).toEqual([[], []]);
    expect(why('sql', 'SELECT 1 FROM book FOR UPDATE')[0].reason).toContain('row locks');
  });

  test('names request fields, and not their values', async () => {
    await get(near, '/who/header', { authorization: 'a secret' });
    expect(why('url', '/who/header')[0].builtFrom).toEqual(['request header authorization']);
    expect(JSON.stringify(why('url', '/who/header'))).not.toContain('a secret');
  });
});
