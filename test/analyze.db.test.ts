import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SchemaReader } from '@nearside/analyzer';
import { inspectDatabase } from '@nearside/home-server';
import mysql from 'mysql2/promise';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { mariadbClient } from '../packages/cli/src/embedded/binaries.ts';
import { startEmbeddedDatabase } from '../packages/cli/src/embedded/database.ts';
import { getJson, nearside } from './support/command.ts';

const fixture = (name) => fileURLToPath(new URL(`fixtures/analyze/${name}`, import.meta.url));
const directory = mkdtempSync(join(tmpdir(), 'nearside-analyze-'));
const analyze = (args, env = {}) => nearside(['analyze', ...args], env).ended;
let database;
let url;

beforeAll(async () => {
  database = await startEmbeddedDatabase();
  url = new URL('/shop', database.url).href;
  const { port, username, password } = new URL(url);
  const client = await mariadbClient();
  const args = ['--no-defaults', '--comments', '--default-character-set=utf8mb4', '-h127.0.0.1', `-P${port}`];
  execFileSync(client.path, [...args, `-u${username}`], {
    env: { ...client.env, MYSQL_PWD: password },
    input: readFileSync(fixture('shop-schema.sql')),
  });
});
afterAll(async () => {
  await database?.stop();
  rmSync(directory, { recursive: true });
});

/** Without what bears on no analysis: order, display widths, quoting, and the columns of a sequence. */
function comparable({ tables, views, routines }) {
  const sorted = (list, keyOf) => list.toSorted((a, b) => keyOf(a).localeCompare(keyOf(b)));
  const byName = (list) => sorted(list, ({ name }) => name);
  const program = ({ sqlMode: _, ...rest }) => rest;
  return {
    tables: byName(tables).map((table) => ({
      ...table,
      columns: (table.engine === 'SEQUENCE' ? [] : table.columns).map((column) => ({
        ...column,
        type: column.type.replace(/int\(\d+\)/, 'int'),
        generated: column.generated?.replaceAll('`', ''),
      })),
      indexes: sorted(table.indexes, ({ columns }) => columns.join()),
      foreignKeys: sorted(table.foreignKeys, ({ columns }) => columns.join()),
      triggers: table.triggers.map(program),
    })),
    views: byName(views).map(({ schema, name }) => ({ schema, name })),
    routines: byName(routines).map(program),
  };
}

// shop-dump.sql is what `mariadb-dump --no-data --routines shop` gives for shop-schema.sql.
test.each(['shop-schema.sql', 'shop-dump.sql'])('%s is read as the live database is', async (name) => {
  const reader = new SchemaReader(() => undefined);
  for (const [at, text] of readFileSync(fixture(name), 'utf8').split('\n').entries()) reader.push(text, at + 1);
  expect(comparable(reader.end())).toEqual(comparable((await inspectDatabase(url)).definition));
});

test('a dump and the live database give the same mapping, views included', async () => {
  const from = (schema) => analyze(['--schema', schema, '--templates', fixture('shop-templates.sql'), '--json']);
  const [dumped, live] = await Promise.all([from(fixture('shop-dump.sql')), from(url)]);
  expect(live).toEqual(dumped);
  expect(JSON.parse(live.stdout).edges).toContainEqual({ update: 1, query: 2 });
});

test('a failure is one line and a non-zero exit, and an input is never overwritten', async () => {
  const templates = join(directory, 'templates.sql');
  writeFileSync(templates, 'SELECT qty FROM inv;');
  expect(await analyze(['--schema', url, '--templates', templates])).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringMatching(/^nearside: \S+templates.sql:1: the schema has no table inv;.*\n$/),
  });
  const args = ['--schema', fixture('inventory-schema.sql'), '--templates', templates, '--html', templates];
  expect((await analyze(args)).stderr).toContain('it is one of the inputs');
  expect(readFileSync(templates, 'utf8')).toBe('SELECT qty FROM inv;');
});

describe('a fleet that enforces a mapping', () => {
  const file = join(directory, 'mapping.json');
  let written;
  let up;
  let fleet;
  let connection;
  beforeAll(async () => {
    const templates = join(directory, 'mapped.sql');
    const more = '-- nearside: strategy=none\nSELECT stock FROM item WHERE id = 1;';
    writeFileSync(templates, readFileSync(fixture('shop-templates.sql'), 'utf8') + more);
    written = await analyze([
      '--schema',
      fixture('shop-dump.sql'),
      '--templates',
      templates,
      '--output',
      file,
      '--json',
    ]);
    up = nearside(['up', '--db', url, '--proxies', '1', '--mapping', file, '--enforce-mapping', '--json']);
    fleet = await up.ready();
    connection = await mysql.createConnection(fleet.proxies[0].mysql);
    await connection.query('SELECT slug FROM item WHERE id IN (5)');
    await connection.query('SELECT stock FROM item WHERE id = 5');
    await connection.query("CALL record('first')");
  });
  afterAll(async () => {
    connection?.destroy();
    await up?.stop();
  });

  test('--output is what --json prints', () => {
    expect(readFileSync(file, 'utf8')).toBe(written.stdout);
  });

  test.each(['query', 'execute'])('runs mapped statements and refuses others, by %s', async (method) => {
    const count = async () => (await connection[method]('select count(*) from `audit`'))[0][0]['count(*)'];
    const before = await count();
    await connection[method]('CALL record(?)', ['x']);
    expect(await count()).toBe(before + 1);
    expect((await connection[method]('SELECT slug FROM item WHERE id IN (?, ?, ?)', [5, 6, 7]))[0]).toHaveLength(2);
    for (const sql of ['SELECT email FROM customer WHERE id = ?', 'DELETE FROM item WHERE id = ?'])
      await expect(connection[method](sql, [5])).rejects.toThrow("not in the application's mapping");
  });

  test("gives templates the mapping's strategies", async () => {
    expect((await getJson(`${fleet.home.http}/api/workload`)).queries.slice(0, 2)).toMatchObject([
      { sql: 'SELECT slug FROM item WHERE id IN (?)', strategy: 'black-box' },
      { sql: 'SELECT stock FROM item WHERE id = ?', reason: 'its template is configured not to be cached' },
    ]);
  });

  test('its home supplies templates and schema', async () => {
    const args = ['--templates', fleet.home.http, '--json'];
    const { queries, updates } = JSON.parse((await analyze(args)).stdout);
    expect(queries[0]).toMatchObject({ reads: [{ table: 'item', columns: ['id', 'slug'] }] });
    expect(queries[1].strategy).toBe('none');
    expect(updates).toMatchObject([{ sql: 'CALL record(?)', writes: [{ table: 'audit', via: 'routine' }] }]);
  });
});

test('a home with an admin token gives its schema only for that token', async () => {
  const env = { NEARSIDE_SECRET: 'a secret that is long enough', NEARSIDE_ADMIN_TOKEN: 'a token that is long enough' };
  const home = nearside(['home', '--db', url, '--listen', '0', '--admin', '0', '--json'], env);
  try {
    const args = ['--schema', (await home.ready()).http, '--templates', fixture('shop-templates.sql')];
    expect((await analyze(args, env)).stdout).toContain('affects Q2: sets customer.seen');
    expect((await analyze(args, { NEARSIDE_ADMIN_TOKEN: '' })).stderr).toContain('needs an admin token');
  } finally {
    await home.stop();
  }
});
